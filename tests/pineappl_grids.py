"""Small PineAPPL grids filled with random events, and PineAPPL's own convolution of them."""

from itertools import product

import numpy as np
import pytest

import pdfevo
from pdfevo.predictions.weights import FLAVOURS, evolution_basis

pineappl = pytest.importorskip("pineappl")

# NNLO for a process that starts at α_s, with squared logarithms, and one electroweak order.
NNLO = [(1, 0, 0, 0, 0), (2, 0, 0, 0, 0), (2, 0, 1, 0, 0), (2, 0, 0, 1, 0), (3, 0, 0, 0, 0)]
NNLO += [(3, 0, r, f, 0) for r, f in [(1, 0), (0, 1), (2, 0), (1, 1), (0, 2)]]
ELECTROWEAK = (1, 1, 0, 0, 0)
PROTON, ANTIPROTON = (2212, False, False), (-2212, False, False)
POLARISED, PION_FRAGMENTATION = (2212, True, False), (211, False, True)


def random_grid(beams=(PROTON, PROTON), orders=NNLO, *, x_min=1e-3, two_scales=False, gluon=21):
    """Three bins of unequal width, with scales on both sides of the bottom threshold."""
    boc, interpolation, forms = pineappl.boc, pineappl.interpolation, pineappl.boc.ScaleFuncForm
    count, scales = len(beams), 1 + two_scales
    channels = [[([2, -1, 1], 1.0), ([4, -3, 2], 0.5)], [([gluon, 2, gluon], 0.3)]]
    in_scale = interpolation.Interp(
        10.0, 1e3, 3, 1, interpolation.ReweightingMethod.NoReweight,
        interpolation.MappingMethod.ApplGridH0,
    )  # fmt: skip
    fragments = [time_like for _, _, time_like in beams]
    grid = pineappl.grid.Grid(
        pineappl.pids.PidBasis.Pdg,
        [boc.Channel([(pids[:count], factor) for pids, factor in each]) for each in channels],
        [boc.Order(*order) for order in orders],
        boc.BinsWithFillLimits.from_fill_limits([0.0, 1.0, 1.5, 4.0]),
        [
            pineappl.convolutions.Conv(pineappl.convolutions.ConvType(polarised, time_like), pid)
            for pid, polarised, time_like in beams
        ],
        [in_scale] * scales + [interpolation.Interp(x_min, 0.5, 8, 2)] * count,
        [*map(boc.Kinematics.Scale, range(scales)), *map(boc.Kinematics.X, range(count))],
        boc.Scales(
            forms.QuadraticSum(0, 1) if two_scales else forms.Scale(0),
            forms.NoScale(0) if all(fragments) else forms.Scale(0),
            forms.Scale(scales - 1) if any(fragments) else forms.NoScale(0),
        ),
    )
    random = np.random.default_rng(1)
    for order, value, channel, _ in product(range(len(orders)), (0.5, 1.2, 2), (0, 1), range(3)):
        point = [*10 ** random.uniform(1, 3, scales), *x_min ** random.uniform(0, 1, count) * 0.5]
        grid.fill(order, value, channel, np.maximum(point, x_min), random.uniform(0.5, 1))
    labels = {"x1_label": "y", "x1_label_tex": "$y$", "y_label": "dsig/dy", "y_unit": "pb"}
    for key, text in labels.items():
        grid.set_metadata(key, text)
    return grid


def callback(source):
    """xf(pid, x, q2) of a set, or of Partons that are evolved to each scale on its own."""
    evolved = {}

    def xf(pid, x, q2):
        if isinstance(source, pdfevo.Grid):
            return source.xfxQ2(pid, x, q2)
        if q2 not in evolved:
            evolved[q2] = pdfevo.evolve(source, q2=q2)
        return 0.0 if pid == 22 and not source.theory.qed else evolved[q2].xf(pid, x)

    return xf


def by_pineappl(grid, sources, xi=(1.0, 1.0), max_as=None):
    """PineAPPL's convolution, with one source for each beam. They are never conjugated."""
    first = sources[0]
    alphas = (first if isinstance(first, pdfevo.Grid) else first.theory).alphasQ2
    mask = max_as and pineappl.boc.Order.create_mask(grid.orders(), max_as, 0, True)
    callbacks, ratios = [callback(source) for source in sources], [(xi[0], xi[1], xi[1])]
    return grid.convolve(grid.convolutions, callbacks, alphas, order_mask=mask, xi=ratios)


def table_times(table, sources, *, quickly=False):
    """An FK table convolved by PineAPPL, or `quickly` from its array as a fit does."""
    if not quickly:
        return table.convolve(table.convolutions, [callback(source) for source in sources])
    x, (first, second) = table.x_grid(), np.transpose(table.channels())
    f = dict(zip(FLAVOURS, sources[0].xf(FLAVOURS[:-1], x) / x, strict=False))
    f |= {pid: row[:-1] @ list(f.values()) for pid, row in evolution_basis().items()}
    sums = np.einsum("bcxy,cx,cy->b", table.table(), [f[i] for i in first], [f[i] for i in second])
    return sums / table.bin_normalizations()
