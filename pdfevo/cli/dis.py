"""The command ``dis``."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click
import numpy as np

from pdfevo import dis as physics
from pdfevo.analysis.comparison import default_x, has_band
from pdfevo.arrays import FloatArray
from pdfevo.cli import options as shared
from pdfevo.cli.outputs import check_outputs, write_results
from pdfevo.cli.source import (
    Source,
    check_cl,
    fit_options,
    identify,
    member_option,
    open_source,
    start_options,
    table_options,
)
from pdfevo.cli.terminal import number, printable, say, say_table
from pdfevo.cli.theory import theory_options, theory_text
from pdfevo.dis.electroweak import CURRENTS, LEPTONS, PROCESSES, SIN2_THETA_W
from pdfevo.dis.schemes import SCHEMES
from pdfevo.dis.structure import NAMES
from pdfevo.errors import InputError
from pdfevo.evolution.evolve import evolve
from pdfevo.evolution.partons import Partons
from pdfevo.formats.metadata import ONE_SIGMA
from pdfevo.grids.grid import Grid
from pdfevo.grids.uncertainty import confidence_level

if TYPE_CHECKING:
    from pandas import DataFrame

_FORMS = {"x": ".10g", "y": ".4g", "member": ".0f", "error": ".1e", "minus": ".2e", "plus": ".2e"}


def _choice(
    flag: str, choices: tuple[str, ...], default: str | None, text: str
) -> shared.Decorator:
    kind = click.Choice(choices, case_sensitive=False)
    return click.option(flag, type=kind, default=default, metavar="|".join(choices), help=text)


@click.command(cls=shared.Command, short_help="Structure functions and cross sections of a set.")
@click.argument("source")
@shared.scale_options("", "The scales", several=True)
@shared.list_option("--x", each=shared.Number(), metavar="X", help="[default: about twenty values]")
@_choice(
    "--current",
    (*CURRENTS, *PROCESSES),
    "photon",
    "A boson, for its structure functions; NC or CC, for a cross section.  [default: photon]",
)
@click.option("--sqrt-s", type=shared.Number(), metavar="GEV", help="The energy, for NC and CC.")
@_choice("--lepton", LEPTONS, None, "The beam, for NC and CC.  [default: e+]")
@_choice("--scheme", SCHEMES, SCHEMES[0], "FONLL-A adds quark masses at NLO.  [default: zero-mass]")
@click.option("--sin2-theta-w", type=shared.Number(), default=SIN2_THETA_W, show_default=True)
@click.option("--output", "-o", metavar="FILE", help="Write a CSV; - is standard output.")
@member_option("Members of an error set; 'all' adds its PDF uncertainty.  [default: 0]")
@click.option(
    "--cl", type=shared.Number(), metavar="PERCENT", help="Its confidence level.  [default: 68.27]"
)
@start_options
@fit_options
@theory_options
@table_options
def dis(source: str, **options: Any) -> None:
    """Print F2, F_L and xF3 of SOURCE at the order of its theory, or g1 if it is polarised.

    SOURCE is a set or a table, as for evolve. A set is read at each scale, unless --from-q2 says
    where to evolve it from. The columns _error are numerical errors at one sigma.

    \b
    Examples:
      pdfevo dis MSTW2008LO --q2 10 100 --x 0.001 0.1
      pdfevo dis MSTW2008LO --q2 5000 --current CC --lepton e- --sqrt-s 318
    """  # noqa: D301
    import pandas as pd

    scales = shared.scale(options, "", required=True)
    _check_beam(options)
    cl = confidence_level(options["cl"] or ONE_SIGMA, "--cl")
    check_outputs(source, options["output"], None)
    found = open_source(identify(source), options)
    check_cl(options, found.grid)
    results = _partons(found, scales, options)
    tables = [_table(partons, found.grid, cl, options) for partons in results]
    if not write_results(pd.concat(tables), options["output"], None, None):
        return
    process = options["current"]
    if process in PROCESSES:
        process += f" for {options['lepton'] or 'e+'} at sqrt(s) = {options['sqrt_s']:g} GeV"
    say(f"{printable(found.grid.name)}, {process}, {options['scheme']}")
    say(f"Theory: {theory_text(results[0].theory)}")
    if has_band(found.grid):
        say(f"The columns _minus and _plus are the PDF uncertainty, at {cl:.4g}% confidence")
    for partons, table in zip(results, tables, strict=True):
        say(f"\nAt Q² = {partons.q2:.10g} GeV² (nf = {partons.nf})")
        rows = table.drop(columns="q2")
        forms = [_FORMS.get(key.rpartition("_")[2], ".6e") for key in rows.columns]
        say_table(list(rows.columns), (list(map(number, row, forms)) for row in rows.to_numpy()))


def _check_beam(options: dict[str, Any]) -> None:
    if options["current"] in PROCESSES and not options["sqrt_s"]:
        raise InputError("a cross section needs the energy; add --sqrt-s, which was 318 at HERA")
    if options["current"] not in PROCESSES and (options["sqrt_s"] or options["lepton"]):
        raise InputError("--sqrt-s and --lepton are for a cross section; add --current NC or CC")


def _partons(source: Source, scales: list[float], options: dict[str, Any]) -> list[Partons]:
    if source.is_table or shared.scale(options, "from-"):
        return evolve(source.start(options), q2=scales)
    return [source.start(options, q2) for q2 in scales]


def _table(partons: Partons, grid: Grid, cl: float, options: dict[str, Any]) -> DataFrame:
    import pandas as pd

    x = np.array(options["x"] or default_x([partons], None))
    kinematics = {"q2": partons.q2, "x": x}
    if options["sqrt_s"]:
        lowest = partons.q2 / options["sqrt_s"] ** 2
        if x.max() < lowest or (options["x"] and x.min() < lowest):
            raise InputError(
                f"at Q² = {partons.q2:g} GeV² this energy reaches only x ≥ {lowest:.4g}"
            )
        x = x[x >= lowest]
        kinematics |= {"x": x, "y": lowest / x}
    band = has_band(grid)
    columns: dict[str, FloatArray] = {}
    for name, pair in _functions(partons, x, kinematics.get("y"), options).items():
        values, errors = np.atleast_2d(*pair)
        columns |= {name: values, f"{name}_error": errors}
        if band:
            found = grid.uncertainty(values, cl=cl)
            columns |= {name: np.atleast_2d(found.central), f"{name}_error": errors[:1]}
            columns[f"{name}_minus"], columns[f"{name}_plus"] = np.atleast_2d(
                found.minus, found.plus
            )
    members = grid.members[:1] if band else grid.members
    return pd.concat(
        pd.DataFrame(
            ({"member": member} if len(members) > 1 else {})
            | kinematics
            | {name: rows[place] for name, rows in columns.items()}
        )
        for place, member in enumerate(members)
    )


def _functions(
    partons: Partons, x: FloatArray, y: Any, options: dict[str, Any]
) -> dict[str, tuple[Any, Any]]:
    """The values and the errors of what was asked for, by name."""
    current, settings = options["current"], {k: options[k] for k in ("scheme", "sin2_theta_w")}
    if partons.theory.kind == "polarised":
        if (current, settings["scheme"]) != ("photon", "zero-mass"):
            raise InputError("for polarised partons only the photon's g1 at zero mass is built")
        return {"g1": (physics.g1(partons, x), physics.g1_error(partons, x))}
    if current in PROCESSES:
        arguments = partons, x, y, options["lepton"] or "e+", current
        sigma = physics.reduced_cross_section(*arguments, **settings)
        return {"sigma": (sigma, physics.reduced_cross_section_error(*arguments, **settings))}
    found = physics.structure_functions(partons, x, current, **settings)
    return {name: (getattr(found, name), found.error(name)) for name in NAMES}
