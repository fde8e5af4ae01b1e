"""The two verbs: evolve and devolve."""

from collections.abc import Sequence
from dataclasses import replace
from typing import overload

from numpy.typing import ArrayLike

from pdfevo.arguments import ROUNDING, squared_scales
from pdfevo.arrays import FloatArray, Numbers, read_only
from pdfevo.errors import ERROR_ESTIMATE, AccuracyWarning, InputError, warn
from pdfevo.evolution.partons import Partons
from pdfevo.evolution.routes import arrival, follow, route, routes
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory

# Devolution differentiates -12 τ times. At this τ rounding alone costs 1e-6, and soon far more.
_LONGEST_SAFE_DEVOLUTION = 0.27


@overload
def evolve(
    partons: Partons,
    *,
    q2: float | None = None,
    q: float | None = None,
    nf: int | None = None,
    method: str = "contour",
    theory: Theory | None = None,
) -> Partons: ...
@overload
def evolve(
    partons: Partons,
    *,
    q2: Numbers | None = None,
    q: Numbers | None = None,
    nf: int | Sequence[int] | None = None,
    method: str = "contour",
    theory: Theory | None = None,
) -> list[Partons]: ...
def evolve(
    partons: Partons,
    *,
    q2: ArrayLike | None = None,
    q: ArrayLike | None = None,
    nf: int | Sequence[int] | None = None,
    method: str = "contour",
    theory: Theory | None = None,
) -> Partons | list[Partons]:
    """Carry all flavours to another scale, up or down, through any thresholds.

    Parameters
    ----------
    partons : Partons
        The input.
    q2, q : float or sequence of float
        The factorisation scales to reach, in GeV² or in GeV. Give one of the two.
    nf : int or sequence of int, optional
        The number of active flavours there. The default follows the masses, and is the upper
        side exactly at a threshold.
    method : {"contour", "block"}, optional
        "block" uses the kernels and finite parts of Block and Durand, at LO only.
    theory : Theory, optional
        A theory to use in place of the input's, for every member.

    Returns
    -------
    Partons or list of Partons
        A list, in the order asked, if the scales are a sequence.

    Warns
    -----
    PdfevoWarning
        If devolution turns the gluon negative. The values are kept.
    AccuracyWarning
        If devolution is so long that rounding spoils even an exact input.
    """
    return _evolve(partons, squared_scales(q, q2), nf, method, theory)


@overload
def devolve(
    partons: Partons,
    *,
    q2: float | None = None,
    q: float | None = None,
    nf: int | None = None,
    method: str = "contour",
    theory: Theory | None = None,
) -> Partons: ...
@overload
def devolve(
    partons: Partons,
    *,
    q2: Numbers | None = None,
    q: Numbers | None = None,
    nf: int | Sequence[int] | None = None,
    method: str = "contour",
    theory: Theory | None = None,
) -> list[Partons]: ...
def devolve(
    partons: Partons,
    *,
    q2: ArrayLike | None = None,
    q: ArrayLike | None = None,
    nf: int | Sequence[int] | None = None,
    method: str = "contour",
    theory: Theory | None = None,
) -> Partons | list[Partons]:
    """Carry all flavours down in scale; the same as `evolve`, but it refuses to go up.

    Devolution is the exact inverse of evolution, so it amplifies the noise of its input.
    `Partons.error` says by how much.

    Parameters
    ----------
    partons : Partons
        The input.
    q2, q : float or sequence of float
        The scales to reach, in GeV² or in GeV, none above the input's.
    nf, method, theory : optional
        As in `evolve`.

    Returns
    -------
    Partons or list of Partons
        A list, in the order asked, if the scales are a sequence.
    """
    scales = squared_scales(q, q2)
    _, start, ends = route(partons, scales, nf, theory)
    highest = max(ends, default=start).q2
    if highest > start.q2 * (1 + ROUNDING):
        raise InputError(
            f"devolve goes only down, but {highest:g} GeV² is above the input's "
            f"{start.q2:g} GeV²; use evolve"
        )
    return _evolve(partons, scales, nf, method, theory)


def _evolve(
    partons: Partons, scales: FloatArray, nf: ArrayLike | None, method: str, theory: Theory | None
) -> Partons | list[Partons]:
    ways = routes(partons, scales, nf, theory)
    values, theory = read_only(follow(partons, ways, method)), theory or partons.theory
    if partons.node_values[:, theory.dynamics.basis.size :].any():
        warn("QED is left out: the theory has none, so evolution drops the photon")
    results = [
        replace(
            partons,
            theory=theory,
            q2=end.q2,
            nf=end.nf,
            node_values=values[:, index],
            history=arrival(partons.history, ways, index),
        )
        for index, end in enumerate(ways[0].ends)
    ]
    lowest = min(results, key=lambda result: result.q2, default=partons)
    if lowest.q2 < partons.q2:
        _warn_of_devolution(partons, lowest)
    return results if scales.ndim else results[0]


def _warn_of_devolution(start: Partons, end: Partons) -> None:
    tau = end.theory.coupling.tau(Point(start.q2, start.nf), Point(end.q2, end.nf))
    if tau < -_LONGEST_SAFE_DEVOLUTION:
        warn(
            (
                f"devolving from {start.q2:g} to {end.q2:g} GeV² amplifies even rounding errors "
                "until they can spoil the result; check ",
                ERROR_ESTIMATE,
                ", or start from a lower scale",
            ),
            AccuracyWarning,
        )
    if end.negative_gluon and not start.negative_gluon:
        low, high = end.negative_gluon
        warn(
            f"at {end.q2:g} GeV² the gluon is negative within {low:.2g} ≤ x ≤ {high:.2g}; "
            "the values are kept, and their numerical error tells whether that is noise"
        )
