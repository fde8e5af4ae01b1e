"""Fit HERAPDF's 14 parameters to the combined H1 and ZEUS cross sections.

Writes the data with the fit, the partons with a Hessian band, and an LHAPDF error set. The seven
tables HERA1+2_*.dat (arXiv:1506.06042) are at https://www.desy.de/h1zeus/herapdf20/. If the folder
also holds the charm and beauty tables d18-037.table*.txt (arXiv:1804.01019), they are predicted.

The gluon's parameters are strongly correlated, so compare fits by their partons. The zero-mass
scheme fits badly at low Q² at NNLO, where the charm mass matters, so use --q2-min 10 with it.
"""

import argparse
import time
from pathlib import Path

import click
import numpy as np
import pandas as pd

import pdfevo
from pdfevo.analysis.hera import figures, model
from pdfevo.analysis.hera.data import ChiSquared, Measurements, read_heavy_tables, read_tables
from pdfevo.analysis.hera.fit import HeraFit, cross_sections, fit, prediction_table
from pdfevo.analysis.plotting.style import save_journal_figure
from pdfevo.cli.outputs import check_writable
from pdfevo.cli.terminal import note, plain_messages, progress, say, say_table
from pdfevo.dis.schemes import SCHEMES


def arguments() -> argparse.Namespace:
    """The command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", help="the folder that holds the tables")
    parser.add_argument(
        "--order", type=str.upper, choices=("NLO", "NNLO"), default="NLO", help="(default: NLO)"
    )
    parser.add_argument(
        "--scheme",
        choices=SCHEMES,
        default=SCHEMES[0],
        help="FONLL-A and FONLL-B are for NLO, and FONLL-C for NNLO",
    )
    parser.add_argument(
        "--charm-mass", type=float, help="in GeV (default: 1.47 at NLO, and 1.43 at NNLO)"
    )
    parser.add_argument(
        "--fit-heavy", action="store_true", help="fit the charm and beauty tables too"
    )
    parser.add_argument("--q2-min", type=float, default=3.5, help="in GeV^2 (default: 3.5)")
    parser.add_argument("--output", "-o", default="hera_fit", help="the folder (default: hera_fit)")
    parser.add_argument("--overwrite", action="store_true", help="replace an earlier fit there")
    return parser.parse_args()


def report(result: HeraFit) -> None:
    """Print χ², the share of each table, and the parameters."""
    data, agreement = result.data, result.agreement
    say(f"chi2 = {agreement.chi2:.1f} for {len(data.x)} points")
    say(f"Of that, the correlated shifts make {agreement.shifts @ agreement.shifts:.1f}\n")
    pulls = {name: agreement.pulls[data.table == name] for name in np.unique(data.table)}
    rows = ([name, str(own.size), f"{own @ own:.1f}"] for name, own in pulls.items())
    say_table(["table", "points", "sum of squared pulls"], rows, labels=1)
    say()
    numbers = zip(model.PARAMETERS, result.parameters, result.errors, strict=True)
    rows = ([name, f"{value:.4f}", f"{error:.4f}"] for name, value, error in numbers)
    say_table(["parameter", "value", "error"], rows, labels=1)


def with_heavy_tables(
    data: Measurements, heavy: Measurements | None, options: argparse.Namespace
) -> Measurements:
    """Add the charm and beauty points that pass the cut on Q²."""
    if heavy is None:
        raise pdfevo.InputError(
            f"--fit-heavy needs tables named like d18-037.tableCharm.txt in {options.folder}"
        )
    if options.scheme == "zero-mass":
        raise pdfevo.InputError(
            "--fit-heavy needs the quark masses, since a massless quark is not produced below its "
            "threshold; add --scheme FONLL"
        )
    return data.joined(heavy.where(heavy.q2 >= options.q2_min))


def predict(result: HeraFit, heavy: Measurements, scheme: str) -> list[pd.DataFrame]:
    """Print the χ² of the charm and beauty tables, which were not fitted, and return their rows."""
    prediction = cross_sections(heavy, scheme, result.partons(heavy.x.min(), errors=False))
    tables = []
    say()
    for name in dict.fromkeys(heavy.table):
        own = heavy.table == name
        if (prediction[own] > 0).all():
            chi2 = ChiSquared(heavy.where(own), prediction[own]).chi2
            say(f"Predicted {name}: chi2 = {chi2:.1f} for {own.sum()} points")
            tables.append(figures.data_table(heavy.where(own), prediction[own]))
        else:
            say(f"Predicted {name}: no chi2, because {scheme} is not positive at every point")
    return tables


def run(options: argparse.Namespace) -> None:
    """Fit, print and write."""
    folder, scheme = Path(options.output), options.scheme
    destination = folder / f"HERAfit_{options.order}"
    check_writable(destination)
    if not options.overwrite and (destination.exists() or (folder / "hera_fit.csv").exists()):
        raise pdfevo.OutputError(f"{folder} holds an earlier fit; add --overwrite")

    start = time.perf_counter()
    data, heavy = read_tables(options.folder, options.q2_min), read_heavy_tables(options.folder)
    if options.fit_heavy:
        data, heavy = with_heavy_tables(data, heavy, options), None
    theory = model.hera_theory(options.order, scheme, options.charm_mass)
    with progress("Tabulating the cross sections") as advance:
        table = prediction_table(data, theory, scheme, advance)
    result = fit(data, table, report=lambda step, chi2: note(f"Step {step}: chi2 = {chi2:.3f}"))
    note(f"Fitted in {time.perf_counter() - start:.1f} s")
    report(result)
    points = figures.data_table(data, result.prediction)
    predicted = [] if heavy is None else predict(result, heavy, scheme)
    compared = pd.concat([points, *predicted], ignore_index=True)

    title = f"{options.order} fit to HERA, {scheme}"
    description = f"{title}, from {options.q2_min:g} GeV^2 up; errors for a rise of 1 in chi2"
    with progress("Writing the error set") as advance:
        grid = pdfevo.tabulate(result.partons())
        grid.write_lhapdf(
            destination,
            options.overwrite,
            description=description,
            error_type="symmhessian",
            progress=advance,
        )
    partons = figures.partons_table(result)
    drawings = {
        "hera_fit": (figures.data_figure(result, scheme), points),
        "hera_ratio": (
            figures.ratio_figure(compared, title, set(compared.table) - set(data.table)),
            compared,
        ),
        "hera_partons": (figures.partons_figure(partons, title), partons),
    }
    note(f"Wrote {destination}")
    for name, (figure, numbers) in drawings.items():
        for path in save_journal_figure(figure, folder / name, numbers, 6):
            note(f"Wrote {path}")


def main() -> None:
    """Run, and show a mistake as one line."""
    try:
        with plain_messages():
            run(arguments())
    except click.ClickException as mistake:
        mistake.show()
        raise SystemExit(mistake.exit_code) from None


if __name__ == "__main__":
    main()
