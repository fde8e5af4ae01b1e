"""`EvolutionOperator`, through which `evolve`, `tabulate` and `linearise` all go.

It checks the user's scales and theory, lets a `NodeOperator` do the arithmetic, and gives the
result as `Partons`, as a matrix on a grid in x, or as an archive for EKO.
"""

import copy
import math
from collections.abc import Iterator, Sequence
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
from pdfevo.arrays import FloatArray
from pdfevo.errors import ERROR_ESTIMATE, AccuracyWarning, InputError, UnresolvedError, warn
from pdfevo.evolution.caveats import warn_of_caveats
from pdfevo.evolution.eko_archive import as_eko_array, eko_cards, write_archive
from pdfevo.evolution.matrix import MatrixMaker
from pdfevo.evolution.members import MemberGroup, StackOperator
from pdfevo.evolution.node_operator import NodeOperator
from pdfevo.evolution.partons import Partons, checked_partons, describe_ranges
from pdfevo.evolution.theory_change import continued, under_theory
from pdfevo.evolution.x_basis import standard_nodes
from pdfevo.files import PathLike
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory, checked_theory

METHODS = ("contour", "block")
MAX_SCALES = 200_000

# Devolution by τ = ∫ α_s/4π dln Q² acts like -12 τ derivatives in v. At this |τ| it amplifies
# rounding to 1e-6, and soon to far more, so it gives a warning.
_LONGEST_SAFE_DEVOLUTION = 0.27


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
        """The PDG ids of the partons that the operator evolves."""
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
            partons = under_theory(partons, self.theory, keep_nf=keep_nf)
        results = self._evolve(partons)
        warn_of_caveats(partons.history.caveats, partons.q2, [end.q2 for end in self.ends])
        if partons.node_values[:, len(self.pids) :].any():
            warn(
                "QED is left out: the input has a photon but the theory has no QED, so evolution "
                "drops the photon. To keep it, give the Theory qed=QED()."
            )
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
            polynomial in ln x, as EKO does. "smooth" takes x f as a piecewise polynomial in
            ln(1/x) + 5 (1 - x), which is more accurate for an analytic input, but not for an
            LHAPDF set.
        degree : int, optional
            The degree of those polynomials. The default is 4 for "eko" and 9 for "smooth".
        stepwise : bool, optional
            Multiply one matrix for each segment of fixed nf and one for each matching, as EKO
            does. This interpolates again at each threshold, so it serves to reproduce EKO's
            numbers, and is neither faster nor more accurate. A truncated solution is also
            expanded anew in each segment. In devolution, the result then differs
            from `evolve` at the next order, which can be a few per cent.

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

    @property
    def on_nodes(self) -> NodeOperator:
        """The operator as a map of node values. This property is for the package's own use."""
        return NodeOperator(self.theory, self.start, self.ends, self.method)

    def _matrix_maker(self, *options: Any) -> MatrixMaker:
        if self.method != "contour":
            raise InputError(f"Method {self.method!r} gives no matrix. Use method 'contour'.")
        maker = MatrixMaker(*options)
        maker.warn_of_devolution(self.theory, self.start, self.ends)
        return maker

    def _evolve(self, partons: Partons) -> list[Partons]:
        """Evolve each member with its own theory, from the partons' own scale."""
        groups = partons.member_groups()
        operators = tuple(self._for_group(group, partons.q2).on_nodes for group in groups)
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
                NodeOperator(one.theory, one.start, (one.ends[index],)) for one in operators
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


def _checked_method(method: str, theory: Theory) -> str:
    if method not in METHODS:
        raise InputError(f"the method must be 'contour' or 'block', not {method!r}")
    if method == "block" and (theory.loops > 1 or theory.qed or theory.kind != "unpolarised"):
        what = theory.order if theory.loops > 1 else "with QED" if theory.qed else theory.kind
        raise InputError(
            f"method 'block' uses Block and Durand's LO kernels, but the theory is {what}; "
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
                f"Devolving from {start.q2:g} to {reached.q2:g} GeV² amplifies even rounding "
                "errors, to 1e-6 of the result or far more. Check ",
                ERROR_ESTIMATE,
                ", or start from a lower scale.",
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
