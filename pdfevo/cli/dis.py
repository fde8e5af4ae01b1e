"""The commands for deep inelastic scattering: ``dis`` and ``gluon``."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import click
import numpy as np

from pdfevo import dis as physics
from pdfevo.analysis.comparison import default_x, has_band
from pdfevo.analysis.measured_gluon import FITTED_X, MEASURED, gluon_figure, measured_gluon
from pdfevo.analysis.plotting.structure import structure_figure
from pdfevo.analysis.tables.inputs import chosen_labels, set_label
from pdfevo.arguments import momentum_fractions
from pdfevo.arrays import FloatArray
from pdfevo.cli import options as shared
from pdfevo.cli.inputs import (
    LoadedInput,
    check_cl,
    fit_options,
    identify_input,
    load_input,
    load_only_set,
    member_option,
    start_options,
    table_options,
    target_option,
    target_text,
)
from pdfevo.cli.options import Decorator, ListCommand, Number, Options, scale
from pdfevo.cli.outputs import check_outputs, write_results
from pdfevo.cli.terminal import number, printable, say, say_band_note, say_table
from pdfevo.cli.theory import theory_options, theory_text
from pdfevo.dis.couplings import CHARGED, CURRENTS, SIN2_THETA_W
from pdfevo.dis.cross_section import LEPTONS, PROCESSES
from pdfevo.dis.schemes import FLAVOURS, SCHEMES
from pdfevo.dis.structure import NAMES
from pdfevo.errors import InputError
from pdfevo.evolution.evolve import evolve
from pdfevo.evolution.partons import Partons
from pdfevo.evolution.sampling import SMALLEST_X
from pdfevo.grids.grid import Grid
from pdfevo.qcd.running.beta import Z_MASS
from pdfevo.qcd.theory import Theory

if TYPE_CHECKING:
    from pandas import DataFrame

_FORMS = {"x": ".10g", "y": ".4g", "member": ".0f", "error": ".1e", "minus": ".2e", "plus": ".2e"}
_ORDERS = ("LO", "NLO", "NNLO")
_GLUON_X = (1e-5, 3e-5, 1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.03, FITTED_X)
_MASSES = (1.47, 4.5)
_POINTS_OF_A_CURVE = 150


def _choice(flag: str, choices: tuple[str, ...], default: str | None, text: str) -> Decorator:
    return shared.choice_option(flag, choices, text, default=default, metavar="|".join(choices))


@click.command(cls=ListCommand, short_help="Compute DIS structure functions and cross sections.")
@click.argument("source")
@shared.scale_options("", "Compute at these scales", "This or --q is required.", several=True)
@shared.x_option("Compute at these values of Bjorken x.  [default: about twenty values]")
@_choice(
    "--current",
    (*CURRENTS, *PROCESSES),
    "photon",
    "Name the exchanged boson to get its structure functions, or give NC or CC to get the "
    "reduced cross section of the neutral or the charged current.  [default: photon]",
)
@click.option(
    "--sqrt-s",
    type=Number(),
    metavar="GEV",
    help="Set the centre-of-mass energy in GeV, which NC and CC require.",
)
@_choice("--lepton", LEPTONS, None, "Choose the lepton beam, for NC and CC.  [default: e+]")
@click.option(
    "--polarisation",
    "--polarization",
    type=float,
    metavar="P",
    help="Set the polarisation of the lepton beam, from -1 to 1, for NC and CC.  [default: 0]",
)
@_choice(
    "--scheme",
    SCHEMES,
    SCHEMES[0],
    "Choose how the charm and bottom masses are treated. zero-mass neglects them, FFNS is the "
    "massive fixed-flavour scheme, and FONLL combines the two, in the variant that suits the "
    "order.  [default: zero-mass]",
)
@_choice(
    "--flavour",
    FLAVOURS,
    FLAVOURS[0],
    "Give only the contribution of the light quarks, or of one heavy quark.  [default: total]",
)
@click.option(
    "--damping",
    type=Number(zero=True),
    metavar="POWER",
    help="Set the power of FONLL's damping factor 1 - m^2/Q^2; 0 turns it off.  [default: 2]",
)
@shared.list_option(
    "--ckm",
    each=Number(zero=True),
    metavar="V",
    help="Set the magnitudes of the CKM elements V_ud V_us V_ub V_cd V_cs V_cb, and optionally "
    "the three of top.  [default: no mixing]",
)
@click.option(
    "--target-mass",
    type=Number(zero=True),
    metavar="GEV",
    help="Apply target-mass corrections for a hadron of this mass, in GeV.  [default: no "
    "corrections]",
)
@click.option(
    "--sin2-theta-w",
    type=Number(),
    default=SIN2_THETA_W,
    show_default=True,
    help="Set sin^2 of the weak mixing angle, in the couplings of the Z.",
)
@shared.csv_option
@shared.plot_option
@member_option(
    "Use these members of the set. Give a number, a list, a range such as 0-10, or 'all', which "
    "adds the PDF uncertainty.  [default: 0]"
)
@shared.cl_option()
@target_option()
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
      pdfevo dis MSTW2008LO --q2 4 20 --target-mass 0.938 --plot f2.pdf
    """  # noqa: D301
    import pandas as pd

    scales = scale(options, "", required=True)
    _check_flags(options)
    cl = shared.chosen_cl(options)
    check_outputs(source, options["output"], options["plot"])
    found = load_input(identify_input(source), options)
    check_cl(options, found.grid)
    results = _partons(found, scales, options)
    tables = [_dis_table(partons, found.grid, cl, options) for partons in results]
    target = target_text(options["target"])
    title, figure = f"{printable(found.grid.name)}{target}, {_process(options)}", None
    if options["plot"]:
        curves = tables
        if not options["x"]:  # the default values of x are too few for smooth curves
            curves = [
                _dis_table(partons, found.grid, cl, options, _smooth_x(table), errors=False)
                for partons, table in zip(results, tables, strict=True)
            ]
        figure = structure_figure(pd.concat(curves), f"{title}, {results[0].theory.order}")
    if not write_results(pd.concat(tables), options["output"], figure, options["plot"]):
        return
    say(title)
    say(f"Theory: {theory_text(results[0].theory)}")
    if has_band(found.grid):
        say_band_note(cl)
    for partons, table in zip(results, tables, strict=True):
        say(f"\nAt Q² = {partons.q2:.10g} GeV² (nf = {partons.nf})")
        rows = table.drop(columns="q2")
        forms = [_FORMS.get(key.rpartition("_")[2], ".6e") for key in rows.columns]
        say_table(list(rows.columns), (list(map(number, row, forms)) for row in rows.to_numpy()))


def _process(options: Options) -> str:
    """Describe the observable, with every option that departs from its default."""
    process = options["current"]
    if process in PROCESSES:
        process += f" for {options['lepton'] or 'e+'} at sqrt(s) = {options['sqrt_s']:g} GeV"
    parts = [process, options["scheme"]]
    if options["flavour"] != FLAVOURS[0]:
        parts.append(options["flavour"])
    if options["ckm"]:
        parts.append("CKM mixing")
    forms = {"polarisation": "polarisation {:g}", "damping": "damping power {:g}"}
    for name, form in (forms | {"target_mass": "target mass {:g} GeV"}).items():
        if options[name] is not None:
            parts.append(form.format(options[name]))
    return ", ".join(parts)


def _smooth_x(table: DataFrame) -> FloatArray:
    return np.geomspace(table.x.min(), table.x.max(), _POINTS_OF_A_CURVE)


def _check_flags(options: Options) -> None:
    """Refuse flags that are missing, or that would have no effect."""
    if options["current"] in PROCESSES and not options["sqrt_s"]:
        raise InputError("a cross section needs the energy; add --sqrt-s, which was 318 at HERA")
    if options["current"] not in PROCESSES and (options["sqrt_s"] or options["lepton"]):
        raise InputError("--sqrt-s and --lepton are for a cross section; add --current NC or CC")
    if options["current"] not in PROCESSES and options["polarisation"] is not None:
        raise InputError("--polarisation is that of the lepton beam; add --current NC or CC")
    if options["ckm"] and options["current"] not in (*CHARGED, "CC"):
        raise InputError("--ckm affects only the charged current; add --current W+, W- or CC")
    if options["damping"] is not None and not options["scheme"].startswith("FONLL"):
        raise InputError("--damping affects only the FONLL schemes; add --scheme FONLL")


def _partons(source: LoadedInput, scales: list[float], options: Options) -> list[Partons]:
    if source.is_table or scale(options, "from-"):
        return evolve(source.start(options), q2=scales)
    return [source.start(options, q2) for q2 in scales]


def _dis_table(
    partons: Partons,
    grid: Grid,
    cl: float,
    options: Options,
    x: FloatArray | None = None,
    *,
    errors: bool = True,
) -> DataFrame:
    import pandas as pd

    if x is None:
        x = np.array(options["x"] or default_x([partons], None))
    kinematics = {"q2": partons.q2, "x": x}
    if options["sqrt_s"]:
        lowest = partons.q2 / options["sqrt_s"] ** 2
        if x.max() < lowest or (options["x"] and x.min() < lowest):
            raise InputError(
                f"at Q² = {partons.q2:g} GeV² this energy reaches only x ≥ {lowest:.4g}, since "
                "the inelasticity y cannot exceed 1. Choose a larger --x, a lower scale or a "
                "higher --sqrt-s."
            )
        x = x[x >= lowest]
        kinematics |= {"x": x, "y": lowest / x}
    has_uncertainty = has_band(grid)
    columns: dict[str, FloatArray] = {}  # each has one row for each member that is shown
    for name, (found, error) in _observables(partons, x, kinematics.get("y"), options).items():
        columns[name] = np.atleast_2d(found)
        if errors:
            columns[f"{name}_error"] = np.atleast_2d(error())
        if has_uncertainty:
            band = grid.uncertainty(columns[name], cl=cl)
            columns[name] = np.atleast_2d(band.central)
            columns[f"{name}_minus"], columns[f"{name}_plus"] = np.atleast_2d(band.minus, band.plus)
    members = grid.members[:1] if has_uncertainty else grid.members
    tables = []
    for place, member in enumerate(members):
        label = {"member": member} if len(members) > 1 else {}
        values = {name: rows[place] for name, rows in columns.items()}
        tables.append(pd.DataFrame(label | kinematics | values))
    return pd.concat(tables)


def _observables(
    partons: Partons, x: FloatArray, y: Any, options: Options
) -> dict[str, tuple[Any, Callable[[], Any]]]:
    """By name, the values of each observable and a function that gives their numerical errors."""
    current = options["current"]
    names = "scheme", "flavour", "damping", "sin2_theta_w", "ckm", "target_mass", "polarisation"
    settings = {name: options[name] for name in names if options[name] is not None}
    if partons.theory.kind == "polarised":
        plain = (current, options["scheme"], options["flavour"]) == ("photon", "zero-mass", "total")
        if not plain or options["target_mass"]:
            raise InputError(
                "for polarised partons only the photon's g1 at zero mass is built; leave out "
                "--current, --scheme, --flavour and --target-mass"
            )
        return {"g1": (physics.g1(partons, x), partial(physics.g1_error, partons, x))}
    if current in PROCESSES:
        arguments = partons, x, y, options["lepton"] or "e+", current
        error = partial(physics.reduced_cross_section_error, *arguments, **settings)
        return {"sigma": (physics.reduced_cross_section(*arguments, **settings), error)}
    found = physics.structure_functions(partons, x, current, **settings)
    return {name: (getattr(found, name), partial(found.error, name)) for name in NAMES}


@click.command(cls=ListCommand, short_help="Extract the gluon and F_L from the measured F2.")
@click.argument("sets", nargs=-1)
@shared.scale_options("", "Extract the gluon at this scale", "This or --q is required.")
@shared.x_option("Show the results at these values of x.  [default: nine values from 1e-5 to 0.1]")
@shared.list_option(
    "--order",
    each=click.Choice((*_ORDERS, "N3LO"), case_sensitive=False),
    metavar="LO|NLO|NNLO|N3LO",
    help="Extract the gluon at each of these perturbative orders.  [default: LO NLO NNLO]",
)
@click.option(
    "--alphas",
    type=Number(),
    default=0.118,
    help="Set the strong coupling alpha_s at the Z mass.  [default: 0.118]",
)
@shared.list_option(
    "--masses",
    each=Number(infinite=True),
    metavar="M",
    help="Set the charm, bottom and top masses in GeV, at which each quark becomes active. One "
    "that is left off the end never does.  [default: 1.47 4.5]",
)
@click.option(
    "--nonsinglet",
    default="MSTW2008LO",
    metavar="SET|none",
    help="Take the non-singlet part of F2 from the quarks of this set, or give 'none' to leave "
    "it out.  [default: MSTW2008LO]",
)
@member_option(
    "Show this member of each of the SETS, or give 'all' to add their PDF uncertainty.  "
    "[default: 0]"
)
@shared.csv_option
@shared.plot_option
def gluon(sets: tuple[str, ...], **options: Any) -> None:
    """Solve the proton's measured F2 for the gluon and F_L, and print them beside any SETS.

    F2 is the fit of Block, Durand and Ha to HERA, which is built in. All quarks are massless.
    The results have no error from the measurement.

    \b
    Examples:
      pdfevo gluon --q2 10
      pdfevo gluon MSTW2008LO --q2 100 --order LO NLO --plot gluon.pdf
    """  # noqa: D301
    q2, plot = scale(options, "", required=True), options["plot"]
    x = momentum_fractions(options["x"] or _GLUON_X, SMALLEST_X)
    for source in (options["nonsinglet"], *sets):
        check_outputs(source, options["output"], plot)
    masses = options["masses"] or _MASSES
    theories = [
        Theory(order, alphas=options["alphas"], alphas_q=Z_MASS, masses=masses)
        for order in dict.fromkeys(options["order"] or _ORDERS)
    ]
    grids = [load_only_set(name, options) for name in dict.fromkeys(sets)]
    if any(len(grid.members) > 1 for grid in grids) and options["member"] != ["all"]:
        raise InputError("--member takes one number here, or 'all'")
    quarks = None if options["nonsinglet"].lower() == "none" else options["nonsinglet"]
    nonsinglet = load_only_set(quarks, {}).at(q2=q2) if quarks else None

    labels = chosen_labels(None, [set_label(grid) for grid in grids])
    named = list(zip(labels, grids, strict=True))
    compute = partial(measured_gluon, q2, theories=theories, nonsinglet=nonsinglet, grids=named)
    table, figure = compute(x), None
    if plot:
        low, high = (x.min(), x.max()) if x.min() < x.max() else (_GLUON_X[0], _GLUON_X[-1])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # computing the table has already shown them
            figure = gluon_figure(compute(np.geomspace(low, high, 200)))
    if write_results(table, options["output"], figure, plot):
        say(f"From the measured F2 (Block, Durand and Ha), at Q² = {q2:.10g} GeV²")
        say(f"Theory: {theory_text(theories[0]).partition(', ')[2]}")
        say(f"Non-singlet part: {printable(quarks) if quarks else 'left out'}")
        for name, title in {"xg": "x g(x)", "fl": "F_L, which is zero at LO"}.items():
            say(f"\n{title}")
            _print_gluon(table, name, len(x))


def _print_gluon(table: DataFrame, name: str, count: int) -> None:
    """Print the quantity `name` at `count` values of x, with a column for each order and set."""
    columns = {"x": [number(x, ".10g") for x in table.x[:count]]}
    for first in range(0, len(table), count):
        rows = table[first : first + count]
        source, order = rows.source.iloc[0], rows.order.iloc[0]
        heading = order if source == MEASURED else printable(source)
        for suffix in ("", "_minus", "_plus"):
            if name + suffix in rows and (not suffix or rows[name + suffix].notna().any()):
                form = "#.2g" if suffix else "#.5g"
                columns[heading + suffix] = [number(each, form) for each in rows[name + suffix]]
    say_table(list(columns), zip(*columns.values(), strict=True))
