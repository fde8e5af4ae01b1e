"""FK tables: PineAPPL grids with the evolution and α_s folded in, as PDF fits use them."""

import json
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arguments import Progress, positive_number, squared_scale
from pdfevo.arrays import FloatArray
from pdfevo.errors import AccuracyWarning, InputError, Remedy, warn
from pdfevo.predictions.folding import Folding, Settings
from pdfevo.predictions.pineappl_files import import_pineappl
from pdfevo.predictions.weights import Weights
from pdfevo.qcd import kinds
from pdfevo.qcd.options import ORDERS
from pdfevo.qcd.theory import Theory, checked_theory

TOLERANCE = 1e-3
"""A table that differs from direct evolution by more than this gives a warning."""

_AIM, _HIGHER_DEGREES = 3e-4, (5, 6)  # the difference above which these degrees are tried


def fk_table(
    grid: Any,
    theory: Theory,
    *,
    q: float | None = None,
    q2: float | None = None,
    nf: int | None = None,
    to_nf: int | None = None,
    order: str | int | None = None,
    xi_r: float = 1.0,
    xi_f: float = 1.0,
    x: ArrayLike | None = None,
    basis: str = "eko",
    stepwise: bool = False,
    progress: Progress | None = None,
) -> Any:
    """Fold the evolution into a PineAPPL grid, so that the result acts on partons at one scale.

    Parameters
    ----------
    grid : path or pineappl.grid.Grid
        The grid, with one or two beams. It is not changed.
    theory : Theory
        Gives the evolution and α_s. The grid says whether each beam is unpolarised, polarised or
        a fragmentation function, and the theory's `kind` is set to match.
    q, q2 : float
        The starting scale, in GeV or in GeV². Give one.
    nf : int, optional
        The number of active flavours at the starting scale. The table takes heavier quarks to be
        zero at that scale, apart from charm if the theory has ``intrinsic=True``.
    to_nf : int, optional
        A fixed number of flavours at all of the grid's scales, as the parts of a FONLL cross
        section need. By default the thresholds set it.
    order : {"LO", "NLO", "NNLO", "N3LO", "all"}, optional
        The highest order of the grid to include, as in `predict`. The default is the theory's.
    xi_r, xi_f : float, optional
        Factors on the grid's renormalisation and factorisation scales μ, not on μ².
    x, basis, stepwise : optional
        The table's nodes and their interpolation, as in `EvolutionOperator.matrix`. The default
        nodes are continued below 2e-7 if the grid needs that. If the grid's scales go below the
        starting scale and EKO's basis is then not accurate to 3e-4, the degree of the interpolating
        polynomials is raised to 5 or 6. The metadata records that degree as "pdfevo_degree".
    progress : callable, optional
        Called with (scales done, scales in all).

    Returns
    -------
    pineappl.fk_table.FkTable
        The table, in the evolution basis (Σ, g, V, T3, ...) that NNPDF's program pineko uses.
        In its ``metadata``, "pdfevo_theory" is the theory, and "pdfevo_difference" is the largest
        relative difference in any bin between the table and direct evolution, for a test input
        like that of the Les Houches benchmark.

    Warns
    -----
    AccuracyWarning
        If the table differs from direct evolution by more than 1e-3.
    """
    start = checked_theory(theory).scheme.point(squared_scale(q, q2), nf)
    xi = positive_number(xi_r, "xi_r"), positive_number(xi_f, "xi_f")
    weights = Weights(grid, theory.order if order is None else order)
    if order is None:
        warn_of_lower_order(weights, theory)
    else:
        weights.check_order()
    return table_of(weights, theory, Settings(start, to_nf, *xi, x, basis, stepwise), progress)


def warn_of_lower_order(weights: Weights, theory: Theory) -> None:
    """Warn if a grid stops below the order of the evolution."""
    if ORDERS.index(highest := weights.order_name) < ORDERS.index(theory.order):
        warn(
            (
                f"The evolution is {theory.order}, but {weights.name} stops at {highest}. ",
                Remedy(f"Pass order={highest!r}", f"Add --grid-order {highest}"),
                " if that is what you mean.",
            )
        )


def table_of(
    weights: Weights, theory: Theory, settings: Settings, progress: Progress | None = None
) -> Any:
    """Make the FK table, as `fk_table` does, from a PineAPPL grid that has already been read."""
    _check_grid(weights, theory)
    weights.check_scale_ratios(settings.xi_r, settings.xi_f)
    folding = Folding(weights, theory, settings)
    tables = folding.tables(progress)
    difference, worst_bin = folding.difference(tables)
    lowest = settings.xi_f * np.nanmin(weights.mu2[1:]) ** 0.5
    raised = {}
    if lowest**2 < settings.start.q2 and settings.basis == "eko" and not settings.stepwise:
        # Evolving down amplifies the error of EKO's quartic interpolation. A higher degree on the
        # same nodes reduces it, and the table is used in the same way.
        for degree in _HIGHER_DEGREES:
            if difference <= _AIM or degree >= folding.x.size:
                break
            other = Folding(weights, theory, settings, degree)
            other_tables = other.tables(None)
            other_difference, other_bin = other.difference(other_tables)
            if other_difference < difference:
                tables, difference, worst_bin = other_tables, other_difference, other_bin
                raised = {"pdfevo_degree": str(degree)}
    if not difference <= TOLERANCE:
        smooth = Remedy(" or basis='smooth'", " or --basis smooth")
        going_down = f"Evolving down to {lowest:.3g} GeV amplifies that error. "
        warn(
            (
                f"For a test input, the FK table of {weights.name} differs from direct evolution "
                f"by {difference:.1e} in bin {worst_bin}, because of the interpolation in x. ",
                going_down if lowest**2 < settings.start.q2 else "",
                "Use more nodes in x",
                smooth if settings.basis == "eko" else "",
                ".",
            ),
            AccuracyWarning,
        )
    records = {
        "pdfevo_theory": repr(theory),
        "pdfevo_settings": json.dumps(_as_arguments(settings)),
        "pdfevo_order": "all" if weights.asked_order == "all" else weights.order_name,
        "pdfevo_difference": f"{difference:.2e}",
        **raised,
        "fk_assumptions": f"Nf{folding.input_nf}Ind",
    }
    return _to_pineappl(weights, tables, folding.ids, settings.start.q2, folding.x, records)


def _check_grid(weights: Weights, theory: Theory) -> None:
    if weights.is_fk_table:
        raise InputError(f"An FK table is made from a grid, but {weights.name} is already one.")
    if len(weights.beams) > 2:
        raise InputError(
            f"pdfevo does not make FK tables for more than two distributions, and {weights.name} "
            f"has {len(weights.beams)}. It can still give predictions from that grid."
        )
    needed = [beam.kind for beam in weights.beams]
    if unknown := set(needed) - kinds.KINDS.keys():
        raise InputError(
            f"pdfevo does not evolve {min(unknown)} functions, as {weights.name} needs."
        )
    if theory.kind not in ("unpolarised", *needed):
        raise InputError(
            f"The kind of the theory is {theory.kind!r}, but {weights.name} needs {needed[0]!r}. "
            "Give a theory of that kind."
        )


def _as_arguments(settings: Settings) -> dict[str, Any]:
    """The settings as arguments of `fk_table`, apart from the nodes, which the table holds."""
    start, to_nf, xi_r, xi_f, _, basis, stepwise = settings
    return start._asdict() | {
        "to_nf": to_nf and int(to_nf),
        "xi_r": xi_r,
        "xi_f": xi_f,
        "basis": basis,
        "stepwise": bool(stepwise),
    }


def _to_pineappl(
    weights: Weights,
    tables: FloatArray,
    ids: list[int],
    q2: float,
    x: FloatArray,
    records: dict[str, str],
) -> Any:
    pineappl, grid, beams = import_pineappl(), weights.grid, len(weights.beams)
    boc, forms = pineappl.boc, pineappl.boc.ScaleFuncForm
    by_channel = tables if beams == 1 else tables.swapaxes(2, 3)
    places = [place for place in np.ndindex(*[len(ids)] * beams) if by_channel[:, *place].any()]
    fragmenting = {beam.kind == "fragmentation" for beam in weights.beams}
    fac, frg = (forms.Scale(0) if flag in fragmenting else forms.NoScale(0) for flag in (0, 1))
    result = pineappl.grid.Grid(
        pineappl.pids.PidBasis.Evol,
        [boc.Channel([([ids[index] for index in place], 1.0)]) for place in places],
        [boc.Order(0, 0, 0, 0, 0)],
        grid.bwfl(),
        grid.convolutions,
        [grid.interpolations[0], *grid.interpolations[-beams:]],
        [boc.Kinematics.Scale(0), *map(boc.Kinematics.X, range(beams))],
        boc.Scales(forms.NoScale(0), fac, frg),
    )
    nodes, widths = [[q2], *[x.tolist()] * beams], grid.bin_normalizations()
    for (index, width), (channel, place) in product(enumerate(widths), enumerate(places)):
        # PineAPPL divides by the normalisation of the bin when it convolves.
        subgrid = pineappl.subgrid.ImportSubgridV1(width * by_channel[index, *place][None], nodes)
        result.set_subgrid(0, index, channel, subgrid.into())
    for key, text in (grid.metadata | {"lumi_id_types": "evol"} | records).items():
        result.set_metadata(key, text)
    return pineappl.fk_table.FkTable(result)
