"""The weights of a PineAPPL grid as sparse matrices, and their convolution with distributions.

A grid stores a cross section as weights w on nodes in x and in the scales, so that any PDF can be
put in afterwards. As PineAPPL's ``Grid.convolve`` defines it, the value in one bin for two beams is

    σ = Σ w α_s(ξ_R² μ_R²)^k ln^l(ξ_R²) ln^m(ξ_F²) f_a(x_1, ξ_F² μ_F²) f_b(x_2, ξ_F² μ_F²),

divided by the bin's normalisation. The sum runs over the nodes, the orders (k, l, m) and the
channels, each of which is a sum over pairs of flavours. Note that w multiplies f, and not x f.
ξ_R and ξ_F are the factors by which the renormalisation and factorisation scales are varied.

We call each distribution that enters a *beam*, even if it is a fragmentation function. Its scale
is then varied by ξ_F too. PineAPPL's own ``convolve`` goes through all weights again for each
member of a set. Here they are read once, and all members are convolved together.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache, cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError, Remedy
from pdfevo.predictions.pineappl_files import damaged, import_pineappl, panics_as, read_grid
from pdfevo.qcd.expressions import EVOLUTION_BASIS
from pdfevo.qcd.flavours import GLUON, PHOTON, PIDS
from pdfevo.qcd.options import ORDERS, order_name

FLAVOURS = (*PIDS, PHOTON)
"""The flavours of every table of distributions in this package."""

_KINDS = {
    (False, False): "unpolarised",
    (True, False): "polarised",
    (False, True): "fragmentation",
    (True, True): "polarised fragmentation",
}
_FK_KEYS = {"pdfevo_theory", "pineko_version", "eko_version"}  # the metadata of an FK table
_LUMINOSITIES_AT_ONCE = 2_000_000  # bounds the memory of a convolution at a few tens of MB


def evolution_basis(nf: int = 6) -> dict[int, FloatArray]:
    """Σ, V, T3, V3 and so on for `nf` quarks, keyed by PineAPPL's ids, as weights on `FLAVOURS`.

    With the quarks in the order u, d, s, c, b, t, the combination T_(n²-1) is the sum of the first
    n - 1 of the q + qbar, minus n - 1 times the next one. V_(n²-1) is the same for q - qbar.
    """
    basis = {}
    for family, letter, sign in ((100, "T", 1.0), (200, "V", -1.0)):
        quarks = range(1, nf + 1)
        basis[family] = dict.fromkeys(quarks, 1.0) | {-q: sign for q in quarks}
        for n in range(2, nf + 1):
            basis[family + n * n - 1] = EVOLUTION_BASIS[f"{letter}{n * n - 1}"]
    return {key: np.array([row.get(pid, 0.0) for pid in FLAVOURS]) for key, row in basis.items()}


class Beam(NamedTuple):
    """One distribution that a grid needs: its `Theory.kind`, and the PDG id of its hadron."""

    kind: str
    particle: int


class Order(NamedTuple):
    """The powers of α_s, α, ln ξ_R², ln ξ_F² and ln ξ_A² in one term of a cross section.

    ξ_R, ξ_F and ξ_A multiply the renormalisation, factorisation and fragmentation scales.
    """

    alphas: int
    alpha: int
    log_r: int
    log_f: int
    log_a: int

    def logarithms(self, xi_r: Any, xi_f: Any) -> Any:
        """The factor that this order takes from the scale ratios."""
        return (2 * np.log(xi_r)) ** self.log_r * (2 * np.log(xi_f)) ** (self.log_f + self.log_a)


class Term(NamedTuple):
    """The weights of one order in one channel, divided by the normalisations of the bins.

    `matrix` is sparse. Its rows are the bins, and its columns run over (scale node, x_1, x_2, ...).
    """

    order: Order
    matrix: Any


class Weights:
    """The weights of a grid up to a perturbative order, as `pdfevo.predict` describes it.

    Attributes
    ----------
    grid, name
        PineAPPL's object, and the name of the grid in messages.
    beams : list of Beam
        The distributions that the grid needs.
    orders : list of Order
        The orders that are included.
    asked_order, order_name : str
        The order that was asked for, and the highest order in QCD that is included. Both are
        counted from the grid's lowest, such as "NLO".
    x : array
        The nodes in x, in rising order.
    mu2 : array, shape (3, scale nodes)
        The renormalisation, factorisation and fragmentation scales in GeV², or NaN for none.
    channels : list of (dict, list of Term)
        For each channel, the factor of each tuple of parton ids, and the weights.
    """

    def __init__(self, source: Any, order: str | int) -> None:
        self.asked_order = "all" if str(order).lower() == "all" else order_name(order)
        self.grid, self.name = read_grid(source)
        self.beams = [_beam(convolution) for convolution in self.grid.convolutions]
        with panics_as(damaged(self.name)):
            mask = self._choose_orders()
            self.x = np.array(self.grid.evolve_info(mask).x1)
            self._read(np.flatnonzero(mask).tolist())
        if not self.channels:
            raise InputError(f"No weights are stored in {self.name} at this order, so it is empty.")

    @property
    def is_fk_table(self) -> bool:
        """Whether the evolution and α_s have already been folded in."""
        has_keys = bool(_FK_KEYS & self.grid.metadata.keys())
        return not any(map(any, self.orders)) and (has_keys or bool(np.isnan(self.mu2[0]).all()))

    @property
    def can_vary_scales(self) -> bool:
        """Whether the grid has the logarithms that must make up for a change of its scales."""
        present = set(self.orders)
        for order in present:
            higher = order._replace(alphas=order.alphas + 1)
            if not any(order[2:]) and higher in present:
                needed = {higher._replace(log_r=1)} if order.alphas else set()
                for beam in self.beams:
                    log = "log_a" if beam.kind == "fragmentation" else "log_f"
                    needed.add(higher._replace(**{log: 1}))
                if needed - present:
                    return False
        return not self.is_fk_table

    def check_order(self) -> None:
        """Refuse an order that the grid does not reach."""
        if self.asked_order not in ("all", highest := self.order_name):
            raise InputError(
                f"{self.asked_order} is asked for, but {self.name} stops at {highest}. ",
                Remedy(f"Pass order={highest!r}.", f"Use --grid-order {highest}."),
            )

    def check_scale_ratios(self, xi_r: float, xi_f: float) -> None:
        """Refuse scale factors other than 1 if the grid lacks the logarithms of the scales."""
        if (xi_r, xi_f) != (1, 1) and not self.can_vary_scales:
            raise InputError(
                f"The scales cannot be varied, because {self.name} lacks the terms with their "
                "logarithms. Leave both scale ratios at 1."
            )

    def beam_scales(self, beam: int) -> FloatArray:
        """The scale of one beam's distribution at each scale node, in GeV²."""
        return self.mu2[2 if self.beams[beam].kind == "fragmentation" else 1]

    def parton_ids(self, beam: int) -> list[int]:
        """The partons of one beam that occur in any channel."""
        return sorted({ids[beam] for factors, _ in self.channels for ids in factors})

    def on_flavours(self, beam: int) -> FloatArray:
        """Each of `parton_ids` as weights on `FLAVOURS`. Unknown ids, such as leptons, get 0."""
        known = dict(zip(FLAVOURS, np.eye(len(FLAVOURS)), strict=True))
        if self.grid.pid_basis == import_pineappl().pids.PidBasis.Evol:
            known |= evolution_basis()
        return np.array([known.get(pid, np.zeros(len(FLAVOURS))) for pid in self.parton_ids(beam)])

    @cached_property
    def needed(self) -> list[np.ndarray]:
        """For each beam, whether any weight lies at each (scale node, x)."""
        used = np.zeros(math.prod(self._shape), dtype=bool)
        for _, terms in self.channels:
            for term in terms:
                used[term.matrix.indices] = True
        axes = set(range(1, len(self._shape)))
        others = [tuple(axes - {axis}) for axis in sorted(axes)]
        return [np.asarray(used.reshape(self._shape).any(axis=each)) for each in others]

    def convolve(
        self, xf: Sequence[FloatArray], alphas: FloatArray, xi_r: FloatArray, xi_f: FloatArray
    ) -> FloatArray:
        """The value in each bin for several cases at once, with shape (cases, bins).

        `xf` has an array of shape (cases, scale nodes, FLAVOURS, x) for each beam, and `alphas` has
        the shape (cases, scale nodes). Both are evaluated at the grid's scales multiplied by each
        case's `xi_f` or `xi_r`.
        """
        values = np.zeros((len(alphas), self.grid.bins()))
        step = max(_LUMINOSITIES_AT_ONCE // math.prod(self._shape), 1)
        for first in range(0, len(values), step):
            cases = slice(first, first + step)
            f = [self._by_parton(beam, table[cases]) for beam, table in enumerate(xf)]
            for factors, terms in self.channels:
                luminosity = _luminosity(factors, f)
                for order, matrix in terms:
                    logarithms = order.logarithms(xi_r[cases], xi_f[cases])
                    if logarithms.any():
                        coupling = alphas[cases].T ** order.alphas * logarithms
                        columns = (luminosity * coupling[:, None]).reshape(matrix.shape[1], -1)
                        values[cases] += (matrix @ columns).T
        return values

    @property
    def _shape(self) -> tuple[int, ...]:
        return self.mu2.shape[1], *[self.x.size] * len(self.beams)

    def _by_parton(self, beam: int, xf: FloatArray) -> dict[int, FloatArray]:
        """f for each of a beam's parton ids, with shape (scale nodes, x, cases)."""
        f = np.tensordot(self.on_flavours(beam), (xf / self.x).transpose(2, 1, 3, 0), 1)
        return dict(zip(self.parton_ids(beam), f, strict=True))

    def _choose_orders(self) -> list[bool]:
        orders = [Order(*each.as_tuple()) for each in self.grid.orders()]
        if not orders:
            raise InputError(f"No perturbative orders are stored in {self.name}, so it is empty.")
        # The leading order has the fewest couplings. If several do, QCD starts from the one with
        # the most powers of α_s.
        leading = min(orders, key=lambda each: (each.alphas + each.alpha, each.alpha))
        steps = [each.alphas - leading.alphas for each in orders]
        in_qcd = [each.alpha == leading.alpha for each in orders]
        highest = min(max(np.compress(in_qcd, steps)), len(ORDERS) - 1)
        mask, self.order_name = [True] * len(orders), ORDERS[highest]
        if self.asked_order != "all":
            asked = ORDERS.index(self.asked_order)
            mask = [qcd and step <= asked for qcd, step in zip(in_qcd, steps, strict=True)]
            self.order_name = ORDERS[min(asked, highest)]
        self._all_orders = orders
        self.orders = [each for each, chosen in zip(orders, mask, strict=True) if chosen]
        return mask

    def _read(self, orders: list[int]) -> None:
        """Fill `channels` and `mu2`, keeping only the scale nodes that have weights."""
        from scipy.sparse import csr_array

        grid, nodes = self.grid, _Nodes(self.grid, self.x)
        widths, found = np.asarray(grid.bin_normalizations()), {}
        for channel, order in product(range(len(grid.channels())), orders):
            subgrids = (grid.subgrid(order, index, channel) for index in range(widths.size))
            pieces = [nodes.nonzero_weights(subgrid) for subgrid in subgrids]
            counts = [weights.size for weights, _ in pieces]
            weights, columns = (np.concatenate(part) for part in zip(*pieces, strict=True))
            if weights.size:
                with np.errstate(all="ignore"):
                    weights /= np.repeat(widths, counts)
                found[channel, order] = weights, columns, np.cumsum([0, *counts])
        if not all(np.isfinite(weights).all() for weights, _, _ in found.values()):
            raise InputError(
                f"There is a weight that is not finite, or a bin of zero width, in {self.name}. "
                "Copy the file again, or regenerate the grid."
            )
        self.mu2 = np.array(nodes.scales).reshape(-1, 3).T
        shape = widths.size, math.prod(self._shape)
        self.channels: list[tuple[dict[tuple[int, ...], float], list[Term]]] = []
        for channel, entries in enumerate(grid.channels()):
            terms = [
                Term(self._all_orders[order], csr_array(found.pop((channel, order)), shape))
                for order in orders
                if (channel, order) in found
            ]
            factors: dict[tuple[int, ...], float] = {}
            for pids, factor in entries:
                ids = tuple(pid or GLUON for pid in pids)  # old grids call the gluon 0
                factors[ids] = factors.get(ids, 0.0) + factor
            if terms:
                self.channels.append((factors, terms))


class _Nodes:
    """Numbers the nodes of a grid's subgrids, which may differ from subgrid to subgrid.

    A grid has one or two kinematic scales, such as Q² and p_T², of which μ_R², μ_F² and the
    fragmentation scale are functions. A scale node is one combination of their values.
    """

    def __init__(self, grid: Any, x: FloatArray) -> None:
        self._grid, self._x = grid, x
        self._scale_axes = len(grid.kinematics) - len(grid.convolutions)
        self._numbers: dict[tuple[float, ...], int] = {}
        self._x_columns: Callable[..., np.ndarray] = cache(self._find_x_columns)
        self.scales: list[list[float]] = []

    def nonzero_weights(self, subgrid: Any) -> tuple[FloatArray, np.ndarray]:
        """A subgrid's weights, and the column of each in a `Term`."""
        if subgrid.is_empty():
            return np.empty(0), np.empty(0, dtype=int)
        values, axes = subgrid.node_values, self._scale_axes
        x_columns = self._x_columns(*map(tuple, values[axes:]))
        per_scale = self._x.size ** (len(values) - axes)
        weights = subgrid.to_array(subgrid.shape).reshape(-1, x_columns.size)
        if len(weights) == 1:  # a fixed scale, which most subgrids have, needs less work
            (places,) = (weights[0] != 0).nonzero()
            number = self._number(next(product(*values[:axes]))) if places.size else 0
            return weights[0][places], number * per_scale + x_columns[places]
        pairs = zip(product(*values[:axes]), weights.any(axis=1).tolist(), strict=True)
        numbers = np.array([self._number(node) if used else 0 for node, used in pairs])
        nonzero = weights != 0
        columns = numbers[:, None] * per_scale + x_columns
        return weights[nonzero], columns[nonzero]

    def _find_x_columns(self, *x_of_beams: tuple[float, ...]) -> np.ndarray:
        between = (self._x[1:] + self._x[:-1]) / 2
        indices = np.ix_(*(np.searchsorted(between, x) for x in x_of_beams))
        return np.ravel(np.ravel_multi_index(indices, [self._x.size] * len(x_of_beams)))

    def _number(self, node: tuple[float, ...]) -> int:
        if node not in self._numbers:
            self._numbers[node] = len(self.scales)
            self.scales.append(self._scales_at(node))
        return self._numbers[node]

    def _scales_at(self, node: tuple[float, ...]) -> list[float]:
        # PineAPPL does not show those functions, so we ask it for the scales of a one-point grid.
        pineappl, beams = import_pineappl(), len(self._grid.convolutions)
        values = [[value] for value in (*node, *[1.0] * beams)]
        point = pineappl.subgrid.ImportSubgridV1(np.ones([1] * len(values)), values)
        self._probe.set_subgrid(0, 0, 0, point.into())
        info = self._probe.evolve_info([True])
        return [
            float(mu2[0]) if len(mu2) else math.nan for mu2 in (info.ren1, info.fac1, info.frg1)
        ]

    @cached_property
    def _probe(self) -> Any:
        pineappl, grid = import_pineappl(), self._grid
        return pineappl.grid.Grid(
            grid.pid_basis,
            [pineappl.boc.Channel([([GLUON] * len(grid.convolutions), 1.0)])],
            [pineappl.boc.Order(0, 0, 0, 0, 0)],
            pineappl.boc.BinsWithFillLimits.from_fill_limits([0.0, 1.0]),
            grid.convolutions,
            grid.interpolations,
            grid.kinematics,
            grid.scales,
        )


def _beam(convolution: Any) -> Beam:
    types = convolution.convolution_types
    return Beam(_KINDS[types.polarized, types.time_like], convolution.pid)


def _luminosity(
    factors: dict[tuple[int, ...], float], f: list[dict[int, FloatArray]]
) -> FloatArray:
    """A channel's sum of products of distributions, with shape (scale nodes, all x, cases)."""
    total: Any = 0.0
    for ids, factor in factors.items():
        term = factor * f[0][ids[0]]
        for beam, pid in zip(f[1:], ids[1:], strict=True):
            term = (term[:, :, None] * beam[pid][:, None]).reshape(len(term), -1, term.shape[-1])
        total += term
    return total
