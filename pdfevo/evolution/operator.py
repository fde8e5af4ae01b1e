"""The evolution operator k(D), where the physics meets the numerics.

`qcd.solver.route` gives k(s), and a `Multiplier` applies a function of s to node values. The
result is that of `evolution.reference`. It comes faster here because the set-up is cached, and
because many final scales are evolved together. So are many members of a PDF error set, which are
held in one array called a stack.
"""

import copy
import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arguments import (
    ROUNDING,
    Progress,
    allocate,
    finite_array,
    squared_scale,
    squared_scales,
)
from pdfevo.arrays import ComplexArray, FloatArray
from pdfevo.errors import ERROR_ESTIMATE, AccuracyWarning, InputError, UnresolvedError, warn
from pdfevo.evolution.caveats import warn_of_caveats
from pdfevo.evolution.eko_archive import as_eko_array, eko_cards, write_archive
from pdfevo.evolution.kernels.block import evolve_block
from pdfevo.evolution.matrix import MatrixMaker
from pdfevo.evolution.members import MemberGroup, StackOperator
from pdfevo.evolution.partons import Partons, checked_partons, describe_ranges
from pdfevo.evolution.theory_change import continued, under_theory
from pdfevo.evolution.unresolved import why_unresolved
from pdfevo.evolution.x_basis import standard_nodes
from pdfevo.files import PathLike
from pdfevo.laplace.operator.multiplier import Multiplier, multipliers
from pdfevo.laplace.operator.panels import Panels
from pdfevo.qcd.dynamics import Sector, SectorBasis
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.solver.route import solve_route
from pdfevo.qcd.theory import Theory, checked_theory

METHODS = ("contour", "block")
MAX_SCALES = 200_000

# Devolution by τ = ∫ α_s/4π dln Q² acts like -12 τ derivatives in v. At this |τ| it amplifies
# rounding to 1e-6, and soon to far more, so it gives a warning.
_LONGEST_SAFE_DEVOLUTION = 0.27
# The error estimate repeats the evolution with a tolerance on the steps that is this much smaller.
_TIGHTENING = 16.0
# These three affect only speed and memory, which scripts/benchmark.py measures.
_MEMBERS_AT_ONCE = 100  # keeps the work in the processor's cache
_ENDS_AT_ONCE = 96  # bounds one entry of the cache at a few MB
_MANY_ENDS = 12  # above this it pays to choose the contour on the two extreme scales alone


class EvolutionOperator:
    """DGLAP evolution from one scale to one or several others, up or down, for any input.

    Call it with `Partons` to get what `evolve` gives. The first call does the set-up, and the
    set-up of recently used operators is cached, so that further inputs are much cheaper.

    Parameters
    ----------
    theory : Theory
        The theory to evolve with.
    from_q2, from_q : float
        The factorisation scale of the input, in GeV² or in GeV. Give one of the two.
    to_q2, to_q : float or sequence of float
        The scales to reach, in GeV² or in GeV. Give one of the two.
    from_nf : int, optional
        The number of active flavours of the input. By default each input keeps its own.
    to_nf : int or sequence of int, optional
        The number of active flavours at the final scales. By default the thresholds set it, and
        exactly at a threshold it is the larger number.
    method : {"contour", "block"}, optional
        "block" uses the kernels and finite parts of Block and Durand, at LO only.

    Attributes
    ----------
    start : tuple
        The pair (q2, nf) of the input, with q2 in GeV².
    ends : tuple
        The pair (q2, nf) of each result.

    Examples
    --------
    >>> theory = Theory("NLO", alphas=0.35, alphas_q2=2, nf=4)
    >>> operator = EvolutionOperator(theory, from_q2=2, to_q2=[10, 100])
    >>> start = Partons.from_function({"g": lambda x: (1 - x) ** 5}, theory=theory, q2=2)
    >>> [partons.q2 for partons in operator(start)]
    [10.0, 100.0]
    """

    def __init__(
        self,
        theory: Theory,
        *,
        from_q2: float | None = None,
        from_q: float | None = None,
        to_q2: ArrayLike | None = None,
        to_q: ArrayLike | None = None,
        from_nf: int | None = None,
        to_nf: int | Sequence[int] | np.ndarray | None = None,
        method: str = "contour",
    ) -> None:
        scales = squared_scales(to_q, to_q2, "to_")
        if scales.ndim > 1:
            raise InputError(
                f"the scales must be one number or a flat list, not shape {scales.shape}"
            )
        if scales.size > MAX_SCALES:
            raise InputError(
                f"{scales.size:,} scales are over the limit of {MAX_SCALES:,} in one call; "
                "tabulate on fewer, and look the rest up on that grid"
            )
        self.theory = checked_theory(theory)
        self.start = theory.scheme.point(squared_scale(from_q, from_q2, "from_"), from_nf)
        self.ends = theory.scheme.points(scales, to_nf)
        self.method = _checked_method(method, theory) if self.ends else "contour"
        self._scales, self._from_nf, self._to_nf = scales.copy(), from_nf, copy.copy(to_nf)

    @property
    def pids(self) -> tuple[int, ...]:
        """The PDG ids of the partons that it evolves."""
        return self.theory.dynamics.basis.pids

    def __repr__(self) -> str:
        to = f"{self.ends[0].q2:g} GeV²" if len(self.ends) == 1 else f"{len(self.ends)} scales"
        return f"<EvolutionOperator {self.theory.order}, from {self.start.q2:g} GeV² to {to}>"

    def __call__(self, partons: Partons) -> Any:
        """Evolve `partons`, and give `Partons`, or a list of them for a sequence of scales.

        If the operator has the partons' own theory, then members that vary α_s or a mass keep
        their own values, as in `evolve`. Any other theory serves for all members.
        """
        self._check_input(partons)
        partons.check_not_varied()
        if continued(partons, self.theory) != partons.theory:
            keep_nf = self._from_nf is not None
            partons = under_theory(partons, self.theory, self.between, keep_nf=keep_nf)
        results = self._evolve(partons)
        warn_of_caveats(partons.history.caveats, partons.q2, [end.q2 for end in self.ends])
        if partons.node_values[:, len(self.pids) :].any():
            warn("QED is left out: the theory has none, so evolution drops the photon")
        lowest = min(results, key=lambda result: result.q2, default=partons)
        if lowest.q2 * self.theory.expanded_xif**2 < partons.q2:
            _warn_of_devolution(partons, lowest)
        return results if self._scales.ndim else results[0]

    def matrix(
        self,
        x: ArrayLike | None = None,
        *,
        x_out: ArrayLike | None = None,
        basis: str = "eko",
        degree: int | None = None,
        stepwise: bool = False,
    ) -> FloatArray:
        """The operator as a matrix, which acts on the values of x f(x) on a grid in x.

        Parameters
        ----------
        x : array, optional
            The nodes on which the input is given, in any order. The default is the 50 nodes of
            PineAPPL and EKO, which rise from 2e-7 to 1.
        x_out : array, optional
            The x of the results, if not `x`. None may lie below the smallest node.
        basis : {"eko", "smooth"}, optional
            How the input is interpolated between the nodes. "eko" takes f as a piecewise
            polynomial in ln x, as EKO does. "smooth" takes x f as one in ln(1/x) + 5 (1 - x),
            which is more accurate for an analytic input, but not for an LHAPDF set.
        degree : int, optional
            The degree of those polynomials. The default is 4 for "eko" and 9 for "smooth".
        stepwise : bool, optional
            Multiply one matrix for each segment of fixed nf and one for each matching, as EKO
            does. This interpolates again at each threshold, so it serves to reproduce EKO's
            numbers, and is neither faster nor more accurate.

        Returns
        -------
        array
            The axes are (scale, pid_out, x_out, pid_in, x_in), with the flavours of `pids`. The
            first axis is there even for one scale. On the default nodes each scale takes 3.4 MB.
        """
        maker = self._matrix_maker(x, x_out, basis, degree, stepwise)
        result = allocate((len(self.ends), *maker.shape(self.theory)))
        for index, matrix in enumerate(maker.matrices(self.theory, self.start, self.ends)):
            result[index] = matrix
        return result

    def matrices(
        self,
        x: ArrayLike | None = None,
        *,
        x_out: ArrayLike | None = None,
        basis: str = "eko",
        degree: int | None = None,
        stepwise: bool = False,
    ) -> Iterator[FloatArray]:
        """Yield what `matrix` gives one scale at a time, so that the memory stays bounded."""
        maker = self._matrix_maker(x, x_out, basis, degree, stepwise)
        return maker.matrices(self.theory, self.start, self.ends)

    def write_eko(
        self,
        path: PathLike,
        x: ArrayLike | None = None,
        *,
        degree: int = 4,
        stepwise: bool = False,
        overwrite: bool = False,
        progress: Progress | None = None,
    ) -> Path:
        """Write the operator as an archive that EKO and pineko open. It needs the package eko.

        Parameters
        ----------
        path : str or path
            The archive, whose name must end in ``.tar``. It is returned as a Path.
        x, degree, stepwise : optional
            As in `matrix`, with EKO's basis.
        overwrite : bool, optional
            Whether an existing file may be replaced.
        progress : callable, optional
            Called with (scales done, scales in all).
        """
        nodes = standard_nodes() if x is None else np.sort(np.atleast_1d(finite_array(x, "x")))
        matrices = self.matrices(nodes, degree=degree, stepwise=stepwise)
        cards = eko_cards(self.theory, self.start, self.ends, nodes, degree)
        arrays = (as_eko_array(matrix, self.pids, nodes) for matrix in matrices)
        return write_archive(path, cards, arrays, overwrite=overwrite, progress=progress)

    # The remaining methods are for the package's own use.

    @staticmethod
    def between(theory: Theory, start: Point, ends: tuple[Point, ...]) -> "EvolutionOperator":
        """An operator for `apply` alone, which skips the checks of its arguments."""
        operator = EvolutionOperator.__new__(EvolutionOperator)
        operator.theory, operator.start, operator.ends = theory, start, ends
        operator.method = "contour"
        return operator

    def apply(self, panels: Panels, values: FloatArray, *, refined: bool = False) -> FloatArray:
        """Evolve node values of shape (members, rows, nodes) to (members, ends, rows, nodes).

        `refined` takes a finer contour and shorter steps, so that the difference shows the error.
        """
        theory, start, ends = self.theory, self.start, self.ends
        rows = theory.dynamics.basis.size
        if rows != values.shape[1]:  # the photon's row is added or dropped
            values = np.pad(values, [(0, 0), (0, rows), (0, 0)])[:, :rows]
        if self.method == "block":
            return np.stack([evolve_block(panels, values, theory, start, end) for end in ends], 1)
        singlet_basis, valence_basis = map(theory.dynamics.sector_basis, Sector)
        evolved = allocate((len(values), rows, len(ends), panels.v.size))
        # For one end the multipliers keep their dense matrices, so a stack can go in small parts.
        members_at_once = _MEMBERS_AT_ONCE if len(ends) == 1 else len(values)
        for first_end in range(0, len(ends), _ENDS_AT_ONCE):
            batch = slice(first_end, first_end + _ENDS_AT_ONCE)
            route = panels, theory, start, ends[batch], refined
            # ns⁺ is computed on the valence sector's contour, but acts in the singlet sector.
            valence, ns_minus, ns_plus = _multipliers(Sector.VALENCE, *route)
            (singlet,) = _multipliers(Sector.SINGLET, *route)
            for first_member in range(0, len(values), members_at_once):
                part = slice(first_member, first_member + members_at_once)
                target = evolved[part, :, batch]
                _evolve_sector(values[part], singlet_basis, ns_plus, singlet, target)
                _evolve_sector(values[part], valence_basis, ns_minus, valence, target)
        return evolved.swapaxes(1, 2)

    def _matrix_maker(self, *options: Any) -> MatrixMaker:
        if self.method != "contour":
            raise InputError(f"Method {self.method!r} gives no matrix. Use method 'contour'.")
        maker = MatrixMaker(self.between, *options)
        maker.warn_of_devolution(self.theory, self.start, self.ends)
        return maker

    def _evolve(self, partons: Partons) -> list[Partons]:
        """Evolve each member with its own theory, from the partons' own scale."""
        groups = partons.member_groups()
        operators = tuple(self._for_group(group, partons.q2) for group in groups)
        members = tuple(group.members for group in groups)
        try:
            values = StackOperator(operators, members).apply(partons.panels, partons.node_values)
        except UnresolvedError:
            # A truncated k(s) may have no inverse, and then no step can start from here. Starting
            # from where these partons came from gives the same result, and may not need it.
            if (earlier := partons.before_last_step()) is None:
                raise
            return self._evolve(earlier)
        results = []
        for index in range(len(self.ends)):
            # Each result records its own part of the operator, to repeat it for its error.
            own = tuple(
                self.between(one.theory, one.start, (one.ends[index],)) for one in operators
            )
            own_values = values[:, index]
            if len(self.ends) > 1:  # a view would keep the values of all the other results alive
                own_values = allocate(own_values.shape)
                own_values[:] = values[:, index]
            results.append(partons.after(StackOperator(own, members), own_values))
        return results

    def _check_input(self, partons: Partons) -> None:
        if not math.isclose(checked_partons(partons).q2, self.start.q2, rel_tol=2 * ROUNDING):
            raise InputError(
                f"the operator starts from {self.start.q2:.12g} GeV², but the partons are at "
                f"{partons.q2:.12g} GeV²; evolve them there first, or build it with their scale"
            )
        if self._from_nf not in (None, partons.nf):
            raise InputError(
                f"the operator starts from {self._from_nf} active flavours, but the partons have "
                f"{partons.nf}; build it with from_nf={partons.nf}"
            )

    def _for_group(self, group: MemberGroup, q2: float) -> "EvolutionOperator":
        if (group.theory, (q2, group.nf)) == (self.theory, self.start):
            return self
        return EvolutionOperator(
            group.theory,
            from_q2=q2,
            from_nf=group.nf,
            to_q2=self._scales,
            to_nf=self._to_nf,
            method=self.method,
        )


def _evolve_sector(
    values: FloatArray,
    basis: SectorBasis,
    nonsinglet: Multiplier,
    mixing: Multiplier,
    out: FloatArray,
) -> None:
    """Fill one sector's rows of `out`, whose shape is (members, rows, ends, nodes).

    This is the equation of `SectorEvolution`. The multipliers hold k - 1, so they give the change.
    """
    members, _, ends, nodes = out.shape
    down = basis.quarks.start
    uds = slice(down, down + basis.uds.stop, basis.uds.step)
    stored_rows = [*basis.bosons, down, *(down + quark for quark in basis.others)]
    vector = values[:, stored_rows]
    values[:, uds].sum(axis=1, out=vector[:, basis.uds_sum])
    change = mixing.apply(vector).reshape(members, basis.size, ends, nodes)
    for index, row in enumerate(stored_rows):
        if index != basis.uds_sum:
            np.add(values[:, row, None], change[:, index], out=out[:, row])
    uds_change = nonsinglet.apply(values[:, uds].reshape(-1, 1, nodes))
    uds_change = uds_change.reshape(members, -1, ends, nodes)
    uds_change += (change[:, basis.uds_sum] / len(basis.uds))[:, None]
    np.add(values[:, uds, None], uds_change, out=out[:, uds])


@lru_cache(maxsize=32)
def _multipliers(
    sector: Sector,
    panels: Panels,
    theory: Theory,
    start: Point,
    ends: tuple[Point, ...],
    refined: bool,
) -> tuple[Multiplier, ...]:
    """k - 1 for a sector's mixing matrix, followed in the valence sector by ns⁻ and ns⁺.

    Taking out the identity keeps exact whatever does not change, such as a frozen quark.
    """
    basis = theory.dynamics.sector_basis(sector)
    diagonal = [index for index in range(basis.size) if index != basis.uds_sum]

    def change(s: ComplexArray) -> list[ComplexArray]:
        tightening = _TIGHTENING if refined else 1.0
        nonsinglet, mixing = solve_route(theory, start, ends, sector, s, tightening)
        mixing[:, diagonal, diagonal] -= 1
        matrix = mixing.swapaxes(0, 1).reshape(-1, basis.size, s.size)
        if sector is Sector.SINGLET:
            return [matrix]
        return [matrix, nonsinglet[:, :1] - 1, nonsinglet[:, 1:] - 1]

    level = 1 if refined else 0  # the first contour to try
    if len(ends) > _MANY_ENDS:
        extremes = min(ends), max(ends)
        level = _multipliers(sector, panels, theory, start, extremes, refined)[0].level
    if found := multipliers(panels, theory.dynamics.rightmost_singularity(sector), change, level):
        return found
    raise UnresolvedError(*why_unresolved(theory, start, ends))


def _checked_method(method: str, theory: Theory) -> str:
    if method not in METHODS:
        raise InputError(f"the method must be 'contour' or 'block', not {method!r}")
    if method == "block" and (theory.loops > 1 or theory.qed or theory.kind != "unpolarised"):
        what = theory.order if theory.loops > 1 else "with QED" if theory.qed else theory.kind
        raise InputError(
            f"method 'block' uses the paper's LO kernels, but the theory is {what}; "
            "use method 'contour'"
        )
    if method == "block" and theory.expanded_xif != 1:
        raise InputError("Method 'block' is not built for expanded_xif. Use method 'contour'.")
    return method


def _warn_of_devolution(start: Partons, end: Partons) -> None:
    reached = Point(end.q2 * end.theory.expanded_xif**2, end.nf)
    tau = end.theory.coupling.tau(Point(start.q2, start.nf), reached)
    if tau < -_LONGEST_SAFE_DEVOLUTION:
        warn(
            (
                f"devolving from {start.q2:g} to {reached.q2:g} GeV² amplifies even rounding "
                "errors until they can spoil the result; check ",
                ERROR_ESTIMATE,
                ", or start from a lower scale",
            ),
            AccuracyWarning,
        )
    if end.negative_gluon and not start.negative_gluon:
        warn(
            f"At {end.q2:g} GeV² the gluon is negative within "
            f"{describe_ranges(end.negative_gluon_ranges)}. The values are kept. Compare them with "
            "their numerical error to tell whether that is noise.",
            of_values=True,
        )
