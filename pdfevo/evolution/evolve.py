"""The functions `evolve` and `devolve`, which build an `EvolutionOperator` and apply it."""

from collections.abc import Sequence
from typing import overload

from numpy.typing import ArrayLike

from pdfevo.arguments import ROUNDING, squared_scales
from pdfevo.arrays import Numbers
from pdfevo.errors import InputError
from pdfevo.evolution.operator import EvolutionOperator
from pdfevo.evolution.partons import Partons, checked_partons
from pdfevo.evolution.theory_change import under_theory
from pdfevo.qcd.theory import Theory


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
    """Solve the DGLAP equations from the input's scale to others, up or down, through thresholds.

    Parameters
    ----------
    partons : Partons
        The input.
    q2, q : float or sequence of float
        The factorisation scales to reach, in GeV² or in GeV. Give one of the two.
    nf : int or sequence of int, optional
        The number of active flavours at the final scales. By default the heavy-quark thresholds set
        it, and exactly at a threshold it is the larger number.
    method : {"contour", "block"}, optional
        "block" uses the kernels and finite parts of Block and Durand, at LO only.
    theory : Theory, optional
        A theory to use from the input's scale on, in place of the input's, for every member. If
        the input sits on a threshold that this theory moves up, evolution starts with the smaller
        number of active flavours.

    Returns
    -------
    Partons or list of Partons
        A list, in the order asked, if the scales are a sequence.

    Warns
    -----
    PdfevoWarning
        If devolution turns the gluon negative, in which case the values are kept; or if the input's
        nf does not fit the thresholds of `theory`.
    AccuracyWarning
        If devolution is so long that rounding spoils even an exact input.
    """
    scales, partons = squared_scales(q, q2), checked_partons(partons)
    if theory is not None:
        partons = under_theory(partons, theory)
    operator = EvolutionOperator(
        partons.theory,
        from_q2=partons.q2,
        from_nf=partons.nf,
        to_q2=scales,
        to_nf=nf,
        method=method,
    )
    return operator(partons)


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
    """Evolve down in scale. This is the same as `evolve`, except that it refuses to go up.

    Devolution is the exact inverse of evolution, so it amplifies the noise of the input.
    `Partons.error` gives the size of the amplified noise.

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
    scales, start = squared_scales(q, q2), checked_partons(partons).q2
    if (scales > start * (1 + 2 * ROUNDING)).any():
        raise InputError(
            f"devolve goes only down, but {scales.max():g} GeV² is above the input's "
            f"{start:g} GeV²; use evolve"
        )
    return evolve(partons, q2=scales, nf=nf, method=method, theory=theory)
