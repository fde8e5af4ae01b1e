"""The matrix of a linear observable on the sampled input, for fits.

Evolution is linear, and so is a structure function, so such an observable is

    O = Σ_pid Σ_j M[pid, j] xf(pid, x_j).

M is found by giving the observable one input for each pair (pid, x_j). That input is 1 for this
flavour and x, and 0 for the others. The observable evolves those inputs as a stack, with the same
`EvolutionOperator` as any others.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arguments import Progress, squared_scale
from pdfevo.arrays import FloatArray, read_only
from pdfevo.errors import AccuracyWarning, InputError, artificial_inputs, warn
from pdfevo.evolution.partons import Partons, checked_point
from pdfevo.evolution.refinement import Samples, interpolation_errors
from pdfevo.evolution.sampling import default_panels, node_x
from pdfevo.evolution.user_function import Input, check_keys, sample_pids
from pdfevo.laplace.operator.panels import Panels
from pdfevo.qcd.expressions import expression
from pdfevo.qcd.flavours import GLUON, PHOTON, Flavour, flavour_name
from pdfevo.qcd.theory import Theory

Observable = Callable[[Partons], ArrayLike]
OfNodes = Callable[[FloatArray], FloatArray]

# The matrix must predict a test input to this fraction of the summed sizes of the product's terms.
_NONLINEAR = 1e-7
# Each input is also sampled at these x, where the nodes are sparse. If interpolating the nodes
# differs from those samples by more than this fraction, there is a warning.
_CHECK_X = np.arange(0.998, 0.02, -0.004)
_UNRESOLVED = 1e-5


def linearise(
    observable: Observable,
    *,
    theory: Theory,
    q2: float | None = None,
    q: float | None = None,
    nf: int | None = None,
    x_min: float = 1e-7,
    flavours: Sequence[Flavour] | None = None,
    example: Input | None = None,
    progress: Progress | None = None,
) -> "LinearTable":
    """Tabulate an observable, so that a prediction for any input is one matrix product.

    Parameters
    ----------
    observable : callable
        ``observable(partons)`` gives a number or an array that is linear in the partons; it may
        evolve them. It is quickest if it keeps the member axis of a stack first, as
        ``np.concatenate(..., axis=-1)`` does. Otherwise it is called once for every sample.
    theory : Theory
        The theory of the input.
    q2, q : float
        The input's scale, in GeV² or in GeV. Give one.
    nf : int, optional
        The number of active flavours of the input. Exactly at a threshold, the default is the
        larger number.
    x_min : float, optional
        The smallest x that the observable needs.
    flavours : sequence of int or str, optional
        The only partons that an input may have. Fewer partons make the table quicker to build and
        to use. An expression, such as "T3", stands for all the partons in it.
    example : callable or dict, optional
        An input with a narrow peak or a step. Extra nodes are placed to resolve that feature.
    progress : callable, optional
        Called with (steps done, steps).

    Returns
    -------
    LinearTable

    Raises
    ------
    InputError
        If the observable is not linear, as a ratio is not.
    """
    point = checked_point(theory, squared_scale(q, q2), nf)
    if not callable(observable):
        raise InputError(f"the observable must be a function of Partons, not {observable!r}")
    basis, panels = theory.dynamics.basis, default_panels(x_min)
    if example is not None:
        panels = Partons.from_function(example, theory=theory, q2=point.q2, x_min=x_min).panels
    partons = tuple(pid for pid in basis.pids if pid != GLUON or theory.dynamics.has_gluon)
    pids, x = _pids(flavours, partons), node_x(panels, x_min)
    to_stored = basis.to_stored[:, [basis.pids.index(pid) for pid in pids]]

    def call(values: FloatArray) -> FloatArray:
        return _numbers(observable(Partons.from_nodes(panels, values, theory, point, x_min)))

    with artificial_inputs(), np.errstate(all="ignore"):
        matrix = _matrix(call, to_stored, x, progress)
    return LinearTable(theory, point.q2, point.nf, pids, read_only(x), read_only(matrix), panels)


@dataclass(frozen=True, eq=False, repr=False)
class LinearTable:
    """The result of `linearise`. Call it with any input that `Partons.from_function` accepts.

    Attributes
    ----------
    theory, q2, nf
        The theory, the scale in GeV² and the number of active flavours of the input.
    pids : tuple of int
        The PDG ids of the partons that are sampled.
    x : array
        The momentum fractions at which the partons are sampled, in falling order.
    matrix : array, shape (*shape of the observable, len(pids), len(x))
        The derivative of the observable by each xf(pid, x).
    """

    theory: Theory
    q2: float
    nf: int
    pids: tuple[int, ...]
    x: FloatArray
    matrix: FloatArray
    _panels: Panels

    def __call__(self, xf: Input) -> FloatArray:
        """The observable for the input `xf`. For a stack, the first axis runs over members.

        The derivative of an input by a parameter gives the exact derivative of the observable.
        """
        return _product(self.matrix, self.sample(xf))

    def sample(self, xf: Input) -> FloatArray:
        """The input at `x`, of shape (len(pids), len(x)) after any member axis.

        Warns
        -----
        AccuracyWarning
            If the nodes do not resolve the input. A peak much narrower than 0.001 in x can go
            unseen.
        """
        every = self.theory.dynamics.basis.pids
        values = sample_pids(xf, every, np.concatenate([self.x, self._check_x]))
        for row, pid in enumerate(every):
            if pid not in self.pids and values[..., row, :].any():
                raise InputError(
                    f"the input has {flavour_name(pid)}, which the table leaves out; "
                    "add it to the flavours of linearise"
                )
        values = values[..., [every.index(pid) for pid in self.pids], :]
        stack = values.reshape(-1, *values.shape[-2:])
        absent = {pid for row, pid in enumerate(self.pids) if not stack[:, row].any()}
        quarks = set(self.pids) - {GLUON, PHOTON}
        check_keys(xf, self.x, no_gluon=GLUON in absent, no_quarks=set() < quarks <= absent)
        self._warn_if_unresolved(stack)
        return values[..., : self.x.size]

    def __repr__(self) -> str:
        facts = f"q2={self.q2:.10g} GeV², nf={self.nf}, {self.theory.order}, x ≥ {self.x[-1]:g}"
        return f"<LinearTable of shape {self.matrix.shape}, {facts}>"

    @cached_property
    def _check_x(self) -> FloatArray:
        return _CHECK_X[self.x[-1] < _CHECK_X]

    def _warn_if_unresolved(self, stack: FloatArray) -> None:
        nodes, others = np.split(stack, [self.x.size], axis=-1)
        errors = interpolation_errors(
            self._panels, nodes, Samples(-np.log(self._check_x), others)
        ).relative
        worst = int(errors.argmax())
        if errors[worst] > _UNRESOLVED:
            high, low = np.exp(-np.array(self._panels.edges[worst : worst + 2]))
            warn(
                f"The nodes of this linear table resolve the input only to {errors[worst]:.0e} for "
                f"{low:.3g} ≤ x ≤ {high:.3g}, so the prediction may be inaccurate. Build the "
                "table again, and give linearise such an input as example=, so that it places "
                "nodes there.",
                AccuracyWarning,
            )


def _product(matrix: FloatArray, samples: FloatArray) -> FloatArray:
    """Apply the matrix to samples of shape (..., partons, nodes), without copying the matrix."""
    size = samples.shape[-2] * samples.shape[-1]
    product = samples.reshape(-1, size) @ matrix.reshape(-1, size).T
    return product.reshape(samples.shape[:-2] + matrix.shape[:-2])[()]


def _pids(flavours: Sequence[Flavour] | None, every: tuple[int, ...]) -> tuple[int, ...]:
    if flavours is None:
        return every
    names = [flavours] if isinstance(flavours, str | Real) else flavours
    wanted = {pid for name in names for pid in expression(name).pids}
    if not wanted or not wanted <= set(every):
        raise InputError(f"flavours must be some of the theory's partons, not {flavours!r}")
    return tuple(pid for pid in every if pid in wanted)


def _matrix(
    call: OfNodes, to_stored: FloatArray, x: FloatArray, progress: Progress | None
) -> FloatArray:
    """Build the matrix of the observable, and check that it predicts a smooth test input."""
    index = np.arange(to_stored.shape[1])[:, None]
    positive = (1 + index / 7) * x ** (index / 30 - 0.1) * (1 - x) ** (3 + index % 5)
    probe = 50 * positive * np.cos(index + np.log(x) / 2)
    expected = call(to_stored @ probe)

    def predicts(matrix: FloatArray) -> bool:
        sizes = _product(np.abs(matrix), np.abs(probe))
        return _agree(_product(matrix, probe), expected, sizes + 1e-6 * np.max(sizes, initial=0))

    try:
        matrix = _responses(call, to_stored, x.size, progress)
        if matrix.shape[:-2] == expected.shape and predicts(matrix):
            return matrix
    except (ValueError, TypeError, IndexError):
        pass  # the observable may not take a stack, so try one input at a time

    parts = [call(to_stored @ part) for part in (positive, probe - positive)]
    if _agree(parts[0] + parts[1], expected, 1e3 * np.max(np.abs(parts), initial=0)):
        matrix = _responses(
            lambda units: np.array([*map(call, units)]), to_stored, x.size, progress
        )
        if predicts(matrix):
            return matrix
    raise InputError(
        "the observable is not linear in the partons, or is not finite; linearise its linear "
        "parts, such as a numerator and a denominator, and combine their predictions"
    )


def _responses(
    call: OfNodes, to_stored: FloatArray, nodes: int, progress: Progress | None
) -> FloatArray:
    """The observable for each input that is 1 at one node and in one flavour, and 0 elsewhere.

    Each row of node values (a boson, a q + qbar or a q - qbar) is passed as a separate stack, so
    that evolution can skip the other rows.
    """
    rows, responses = np.flatnonzero(to_stored.any(axis=1)), []
    for done, row in enumerate(rows, 1):
        units = np.zeros((nodes, len(to_stored), nodes))
        units[:, row] = np.eye(nodes)
        responses.append(call(units))
        if responses[-1].shape[:1] != (nodes,):
            raise ValueError("the member axis is not the first")
        if progress:
            progress(done, len(rows))
    by_parton = np.tensordot(to_stored[rows].T, responses, 1)
    return np.ascontiguousarray(np.moveaxis(by_parton, (0, 1), (-2, -1)))


def _agree(one: FloatArray, other: FloatArray, sizes: ArrayLike) -> bool:
    return bool((np.abs(one - other) <= _NONLINEAR * np.asarray(sizes)).all())


def _numbers(result: ArrayLike) -> FloatArray:
    try:
        array = np.asarray(result)
    except ValueError:
        array = np.array(None)
    if array.dtype.kind not in "fiu":
        raise InputError(f"the observable must give real numbers in one array, not {result!r}")
    return array.astype(float, copy=False)
