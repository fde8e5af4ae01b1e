"""Bands from varying α_s or a heavy-quark mass, with the input held fixed."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from pdfevo.analysis.tables import inputs, rows
from pdfevo.analysis.tables.against_x import envelope_table
from pdfevo.analysis.tables.inputs import Labels, SetAtScale, Sets
from pdfevo.arguments import positive_array, positive_number, squared_scale, squared_scales
from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError, Remedy, warn
from pdfevo.evolution.evolve import evolve
from pdfevo.evolution.partons import Partons
from pdfevo.qcd.running.beta import Z_MASS
from pdfevo.qcd.theory import Theory

if TYPE_CHECKING:
    from pandas import DataFrame

PARAMETERS = {"alphas": 0.001, "mc": 0.1, "mb": 0.25, "mt": 1.0}
"""What can be varied, and by how much by default. The masses are in GeV."""

_MASSES = ("mc", "mb", "mt")
_SYMBOLS = {"alphas": "α_s(M_Z)", "mc": "m_c", "mb": "m_b", "mt": "m_t"}
_ALPHAS_AT_Z = (0.05, 0.2)  # a value outside this range is a shift, or is meant at another scale
_SOLVED = 1e-11  # the relative accuracy to which α_s(M_Z) is reproduced
_MOST_STEPS = 30


def parameter_variation(
    sets: Sets,
    flavour: rows.Flavours | None = None,
    *,
    vary: str = "alphas",
    by: float | None = None,
    values: Sequence[float] | None = None,
    q: ArrayLike | None = None,
    q2: ArrayLike | None = None,
    from_q: float | None = None,
    from_q2: float | None = None,
    x: ArrayLike | None = None,
    labels: Labels = None,
) -> DataFrame:
    """Tabulate xf against x, with a band from varying α_s(M_Z) or a heavy-quark mass.

    The central member is evolved with its own theory, and again with each value of the parameter.
    The band is the envelope. The input is held fixed, and so is α_s(M_Z) when a mass varies. A fit
    would adjust its input, so this is not the uncertainty that the authors of a set would quote.

    Parameters
    ----------
    sets, flavour, x, labels
        As in `distributions`.
    vary : {"alphas", "mc", "mb", "mt"}, optional
        α_s(M_Z), or the charm, bottom or top mass, in the mass scheme of each set's theory.
    by : float, optional
        The shift up and down from each set's own value. The default is 0.001 for α_s(M_Z), and
        0.1, 0.25 and 1 GeV for the three masses.
    values : sequence of float, optional
        The values to take instead, with masses in GeV.
    q, q2 : float or sequence of float
        The scales to reach, in GeV or in GeV².
    from_q, from_q2 : float, optional
        The scale of the input. The default is a set's lowest, or that of the Partons. To vary a
        mass and evolve upwards, start below the thresholds of all its values.

    Returns
    -------
    pandas.DataFrame
        The columns are ``flavour``, ``q`` (GeV), ``x``, ``xf``, one for each variation, such as
        ``xf_+0.001`` for a shift or ``xf_0.117`` for a value, and those that `pdfevo.curves` lists.
    """
    if not isinstance(vary, str) or vary not in PARAMETERS:
        raise InputError(f"The parameter to vary is one of {', '.join(PARAMETERS)}, not {vary!r}.")
    unit = " GeV" if vary in _MASSES else ""
    if values is None:
        shift = positive_number(PARAMETERS[vary] if by is None else by, "by")
        numbers = [-shift, shift]
        names, band = [f"{one:+g}" for one in numbers], f"{_SYMBOLS[vary]} ± {shift:g}{unit}"
    elif by is None:
        numbers = rows.unique_points(positive_array(values, "values"), "values").tolist()
        names = [f"{one:.10g}" for one in numbers]
        band = f"{_SYMBOLS[vary]} = {', '.join(names)}{unit}"
    else:
        raise InputError("Give ", Remedy("by= or values=", "--by or --values"), ", but not both.")
    scales = rows.unique_points(squared_scales(q, q2), "the list of scales")
    given = None if from_q is None and from_q2 is None else squared_scale(from_q, from_q2, "from_")
    pdfs = inputs.labelled_sets(sets, labels, bands=False)
    results = []
    for pdf in pdfs:
        start = pdf.partons(given or pdf.q2_range[0])
        start = start[0] if start.stacked else start
        own = _own_value(start.theory, vary, pdf.label)
        wanted = [own + one for one in numbers] if values is None else numbers
        central = [SetAtScale(one, one.q2, start.q) for one in evolve(start, q2=scales)]
        results.append([central, *(_varied(start, scales, vary, value) for value in wanted)])
        if vary in _MASSES:
            _warn_if_not_crossed(start, results[-1], vary, pdf.label)
    return envelope_table(pdfs, results, names, band, flavour, x)


def _own_value(theory: Theory, vary: str, label: str) -> float:
    if vary == "alphas":
        return _alphas_at_z(theory)
    mass = theory.masses[_MASSES.index(vary)]
    if theory.nf or not math.isfinite(mass):
        raise InputError(
            f"The theory of {label} has no threshold at {_SYMBOLS[vary]}, so that mass has no "
            "effect on its evolution. Vary another parameter, or use a theory with that mass."
        )
    return mass


def _varied(start: Partons, scales: FloatArray, vary: str, value: float) -> list[SetAtScale]:
    """Evolve to each Q² with another value of one parameter."""
    theory = start.theory
    if vary == "alphas" and not _ALPHAS_AT_Z[0] < value < _ALPHAS_AT_Z[1]:
        raise InputError(
            f"The variation would set α_s(M_Z) = {value:g}, but it is about 0.118. Give values at "
            "M_Z, or give a small shift with ",
            Remedy("by=", "--by"),
            ".",
        )
    try:
        if vary == "alphas":
            theory = _with_alphas_at_z(theory, value)
        else:
            masses = list(theory.masses)
            masses[_MASSES.index(vary)] = value
            theory = _with_alphas_at_z(theory.replace(masses=masses), _alphas_at_z(theory))
        results = evolve(start, q2=scales, theory=theory)
    except InputError as error:
        raise InputError(f"With {_SYMBOLS[vary]} = {value:g}: ", *error.parts) from None
    return [SetAtScale(result, result.q2, start.q) for result in results]


def _alphas_at_z(theory: Theory) -> float:
    """α_s(M_Z) with the flavours that are lighter than the Z, wherever the thresholds lie."""
    nf = theory.nf or 3 + sum(mass <= Z_MASS for mass in theory.masses)
    return theory.alphasQ(Z_MASS, nf)


def _with_alphas_at_z(theory: Theory, wanted: float) -> Theory:
    """Adjust α_s at the theory's own reference scale until α_s(M_Z) equals `wanted`.

    Moving the reference scale to M_Z would itself change an expanded solution for α_s.
    """
    slope, now = 1.0, _alphas_at_z(theory)
    for _ in range(_MOST_STEPS):
        if abs(now / wanted - 1) < _SOLVED:
            return theory
        # This is the secant method for 1/α_s, which at one loop shifts equally at all scales.
        step = (1 / wanted - 1 / now) / slope
        reference = {"alphas_q2": theory.alphas_q2, "alphas_nf": theory.alphas_nf}
        theory = theory.replace(alphas=1 / (1 / theory.alphas + step), **reference)
        before, now = now, _alphas_at_z(theory)
        slope = (1 / now - 1 / before) / step
    raise InputError(
        f"No α_s at the theory's reference scale runs to α_s(M_Z) = {wanted:g}. "
        "Choose a smaller variation."
    )


def _warn_if_not_crossed(
    start: Partons, results: list[list[SetAtScale]], vary: str, label: str
) -> None:
    """Warn if the quark is active throughout, since its mass then cannot act through matching."""
    nf = 4 + _MASSES.index(vary)
    ends = [at_q.source for per_scale in results for at_q in per_scale]
    threshold = start.theory.thresholds[nf]
    if min(start.q2, *(end.q2 for end in ends if isinstance(end, Partons))) > threshold * 1.02:
        warn(
            f"The evolution of {label} starts at {start.q:.4g} GeV and stays above the threshold "
            f"at {threshold**0.5:.4g} GeV, so the band shows little or no effect of "
            f"{_SYMBOLS[vary]}. Start from an input below that threshold."
        )
