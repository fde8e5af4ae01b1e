"""Folding the evolution into the weights of a grid, and checking the result.

If E(μ²) is the evolution matrix from the starting scale, then for two beams the table of a bin is

    FK = Σ_μ E_a(ξ_F² μ²)ᵀ W(μ²) E_b(ξ_F² μ²),

where W holds the grid's weights at one scale, summed over the orders with their couplings and
logarithms, as in `weights`. ξ_F is the factor on the factorisation scale. The table acts only on
the distributions f (not xf) at the starting scale.

We take this sum ourselves. PineAPPL's ``Grid.evolve`` treats ln²(ξ²) as if it were ln(ξ²), which
spoils scale variations at NNLO, and it needs PDFs and fragmentation functions at equal scales.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arguments import Progress, allocate
from pdfevo.arrays import FloatArray
from pdfevo.errors import warn
from pdfevo.evolution.matrix import MatrixMaker
from pdfevo.evolution.node_operator import NodeOperator
from pdfevo.evolution.operator import EvolutionOperator
from pdfevo.evolution.partons import Partons
from pdfevo.evolution.x_basis import nodes_down_to
from pdfevo.predictions.beams import warn_of_missing_partons
from pdfevo.predictions.weights import FLAVOURS, Weights, evolution_basis
from pdfevo.qcd.flavours import GLUON, PHOTON
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory


class Settings(NamedTuple):
    """The choices besides the theory that fix an FK table; `pdfevo.fk_table` describes them."""

    start: Point
    to_nf: int | None
    xi_r: float
    xi_f: float
    x: ArrayLike | None
    basis: str
    stepwise: bool


def _of_kind(theory: Theory, kind: str) -> Theory:
    """The theory for one beam. QED and intrinsic matching exist only for unpolarised PDFs."""
    if kind == theory.kind:
        return theory
    if theory.qed or theory.intrinsic:
        left_out = "QED" if theory.qed else "intrinsic matching"
        warn(f"pdfevo has no {left_out} for kind={kind!r}, so that beam evolves without it.")
    return theory.replace(kind=kind, qed=None, intrinsic=False)


class Folding:
    """The evolution of each beam of a grid, from the starting scale to the grid's scales.

    Attributes
    ----------
    x : array
        The nodes of the table.
    ids : list of int
        The table's partons, in the evolution basis of `input_nf` quarks.
    """

    def __init__(
        self, weights: Weights, theory: Theory, settings: Settings, degree: int | None = None
    ) -> None:
        start, to_nf, xi_r, xi_f, x, basis, stepwise = settings
        self._weights, self._start, self._xi = weights, start, (xi_r, xi_f)
        self._needed = np.any(weights.needed, axis=(0, 1))
        x_out = weights.x[self._needed]
        x = nodes_down_to(x_out[0]) if x is None else x
        self._maker = MatrixMaker(x, x_out, basis, degree, stepwise)
        self.x = np.sort(np.asarray(x, dtype=float))
        self._columns = np.argsort(np.asarray(x))

        self._operators: dict[str, EvolutionOperator] = {}
        for index, (kind, _) in enumerate(weights.beams):
            if kind not in self._operators:
                self._operators[kind] = EvolutionOperator(
                    _of_kind(theory, kind),
                    from_q2=start.q2,
                    from_nf=start.nf,
                    to_q2=xi_f**2 * weights.beam_scales(index),
                    to_nf=to_nf,
                )
            has_photon = PHOTON in self._operators[kind].pids
            warn_of_missing_partons(weights, index, has_photon, "a theory without QED")
        self._alphas = np.ones(weights.mu2.shape[1])
        if any(order.alphas for order in weights.orders):
            self._alphas = theory.alphasQ2(xi_r**2 * weights.mu2[0], to_nf)

        self.input_nf = max(start.nf, 4) if theory.intrinsic else start.nf
        bosons = [PHOTON, GLUON] if theory.qed else [GLUON]
        rows = {pid: np.equal(FLAVOURS, pid) for pid in bosons} | evolution_basis(self.input_nf)
        self.ids, self._to_ids = list(rows), np.array(list(rows.values()), dtype=float)

    def tables(self, progress: Progress | None) -> FloatArray:
        """The tables, with shape (bins, id_1, x_1) or (bins, id_1, x_1, id_2, x_2)."""
        weights, beams = self._weights, range(len(self._weights.beams))
        tables = allocate((weights.grid.bins(), *(len(self.ids), self.x.size) * len(beams)))
        tables[...] = 0
        flat = tables.reshape(len(tables), *[len(self.ids) * self.x.size] * len(beams))
        sequences = [self._matrices(operator) for operator in self._operators.values()]
        by_scale = zip(self._weights_by_scale(), *sequences, strict=True)
        for done, (by_bin, *matrices) in enumerate(by_scale, start=1):
            of_kind = dict(zip(self._operators, matrices, strict=True))
            evolution = [
                np.tensordot(weights.on_flavours(beam), of_kind[weights.beams[beam].kind], 1)
                for beam in beams
            ]
            for index, block in by_bin:
                flat[index] += _fold(block, evolution)
            if progress:
                progress(done, weights.mu2.shape[1])
        return tables

    def _matrices(self, operator: EvolutionOperator) -> Iterator[FloatArray]:
        """Yield the evolution matrix from the starting scale to each of the grid's scales.

        Each matrix maps the distributions f (not xf) in the evolution basis, at the table's nodes,
        to f for each flavour at the grid's nodes. Its shape is (FLAVOURS, grid nodes, ids × table
        nodes).
        """
        count, x_out = len(operator.pids), self._weights.x[self._needed]
        # The rows of the evolution basis are orthogonal, so this is its inverse.
        from_ids = (self._to_ids / np.square(self._to_ids).sum(axis=1, keepdims=True))[:, :count]
        for matrix in self._maker.matrices(operator.theory, operator.start, operator.ends):
            on_f = np.zeros((len(FLAVOURS), x_out.size, len(self.ids), self.x.size))
            on_f[:count] = (from_ids @ matrix)[..., self._columns] * (self.x / x_out[:, None, None])
            yield on_f.reshape(len(FLAVOURS), x_out.size, -1)

    def _weights_by_scale(self) -> Iterator[Iterator[tuple[int, FloatArray]]]:
        """For each of the grid's scales, yield the pairs (bin, weights) of the non-empty bins.

        The weights are summed over the orders, and have the axes (parton, x) for each beam.
        """
        from scipy.sparse import coo_array

        weights, beams = self._weights, len(self._weights.beams)
        bins, points = weights.grid.bins(), weights.x.size**beams
        partons = [weights.parton_ids(beam) for beam in range(beams)]
        mixing = np.zeros((*map(len, partons), len(weights.channels)))
        parts = []
        for channel, (factors, terms) in enumerate(weights.channels):
            for ids, factor in factors.items():
                mixing[*map(list.index, partons, ids), channel] = factor
            for order, matrix in terms:
                if logarithms := order.logarithms(*self._xi):
                    entries = matrix.tocoo()
                    scale, point = np.divmod(entries.col.astype(int), points)
                    values = entries.data * (logarithms * self._alphas**order.alphas)[scale]
                    parts.append((values, scale * bins + entries.row, channel * points + point))
        values, rows, columns = (np.concatenate(part) for part in zip(*parts, strict=True))
        shape = self._alphas.size * bins, mixing.shape[-1] * points
        summed = coo_array((values, (rows, columns)), shape).tocsr()

        def block(row: int) -> FloatArray:
            dense, entries = np.zeros(shape[1]), slice(*summed.indptr[row : row + 2])
            dense[summed.indices[entries]] = summed.data[entries]
            by_channel = dense.reshape(-1, *[weights.x.size] * beams)
            by_channel = by_channel[np.ix_(range(len(by_channel)), *[self._needed] * beams)]
            by_parton = np.tensordot(mixing, by_channel, 1)
            return by_parton if beams == 1 else by_parton.swapaxes(1, 2)

        for scale, counts in enumerate(np.diff(summed.indptr).reshape(-1, bins)):
            filled = np.flatnonzero(counts).tolist()
            yield ((index, block(scale * bins + index)) for index in filled)

    def difference(self, tables: FloatArray) -> tuple[float, int]:
        """The largest relative difference between `tables` and direct evolution, and its bin.

        Both predictions start from the test input `check_input`.
        """
        weights, evolved, inputs = self._weights, {}, {}
        for kind, operator in self._operators.items():
            inputs[kind], evolved[kind] = self._test_input(operator)
        xi_r, xi_f = np.array(self._xi)[:, None]
        xf = [evolved[beam.kind][None] for beam in weights.beams]
        (direct,) = weights.convolve(xf, self._alphas[None], xi_r, xi_f)
        folded = tables
        for beam in reversed(weights.beams):
            folded = np.tensordot(folded, self._to_ids @ inputs[beam.kind] / self.x, 2)
        differences = np.abs(folded - direct) / np.where(direct == 0, np.inf, np.abs(direct))
        return float(differences.max()), int(differences.argmax())

    def _test_input(self, operator: EvolutionOperator) -> tuple[FloatArray, FloatArray]:
        """Return xf of `check_input` at the starting scale, and evolved to the grid's scales.

        The shapes are (FLAVOURS, table nodes) and (scales, FLAVOURS, grid nodes).
        """
        theory, x_out, count = operator.theory, self._weights.x[self._needed], len(operator.pids)
        start = Partons.from_function(
            check_input,
            theory=theory,
            q2=self._start.q2,
            nf=self._start.nf,
            x_min=min(self.x[0], 0.1),
        )
        # The operator's `apply` gives none of the warnings that are meant for a user's own input.
        (group,) = start.member_groups()
        plain = NodeOperator(group.theory, operator.start, operator.ends)
        values = theory.dynamics.basis.from_stored @ plain.apply(start.panels, start.node_values)[0]
        evolved = np.zeros((len(values), len(FLAVOURS), self._weights.x.size))
        evolved[:, :count, self._needed] = start.panels.interpolate(values, -np.log(x_out))
        given = np.zeros((len(FLAVOURS), self.x.size))
        given[:count] = start.xf(operator.pids, self.x)
        return given, evolved


def check_input(pid: int, x: FloatArray) -> FloatArray:
    """The Les Houches input (hep-ph/0204316), with a small photon added."""
    dbar = 0.1939875 * x**-0.1 * (1 - x) ** 6
    gluon, ubar = 1.7 * x**-0.1 * (1 - x) ** 5, (1 - x) * dbar
    sea = {1: dbar, 2: ubar, 3: 0.2 * (ubar + dbar), GLUON: gluon, PHOTON: 0.005 * gluon}
    valence = {1: 3.06432 * x**0.8 * (1 - x) ** 4, 2: 5.1072 * x**0.8 * (1 - x) ** 3}
    return sea.get(abs(pid), 0 * x) + valence.get(pid, 0)


def _fold(block: FloatArray, evolution: list[FloatArray]) -> FloatArray:
    """Contract each beam's axes (parton, x) of `block` with its matrix, skipping empty rows."""
    matrices = [matrix.reshape(-1, matrix.shape[-1]) for matrix in evolution]
    block = block.reshape([len(matrix) for matrix in matrices])
    if block.ndim == 1:
        return block @ matrices[0]
    rows, columns = block.any(axis=1), block.any(axis=0)
    return matrices[0][rows].T @ block[np.ix_(rows, columns)] @ matrices[1][columns]
