"""What a user should be told of a fit."""

from collections.abc import Iterator, Sequence

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.errors import ERROR_ESTIMATE, Part, Remedy
from pdfevo.grids.starting.knots import Knots
from pdfevo.smoothing.series import Series

# What is worth a warning, as a fraction of `Series.size`.
_SHARP, _FAR = 3e-4, 1e-2


def misfits(knots: Knots, fits: Sequence[Series], misses: FloatArray) -> Iterator[tuple[Part, ...]]:
    """Each kind of doubt, where it is worst, as the end of a sentence about the grid.

    The `misses` are those of `draw_curves`.
    """
    largest = max((one.size[-1] for one in fits), default=0.0)
    left_out = np.abs(knots.at_one[0])
    left_out[[one.row for one in fits if one.open_end]] = 0
    if left_out.max() > _FAR * largest:
        yield (
            f"has xf up to {left_out.max():.3g} at x = 1, which the values below it "
            "do not lead up to; it is left out",
        )
    for one in [one for one in fits if one.wild.any()][:1]:
        yield (
            f"has a value of {knots.flavours[one.row]} at x = "
            f"{knots.x[(one.wild * misses[one.row] / one.size).argmax()]:.3g} that is out of line "
            "with the knots and scales around it; the fit passes it by",
        )
    if knots.has_neighbours or not fits:
        return
    names = [knots.flavours[one.row] for one in fits]
    sizes = np.array([one.size for one in fits])
    sharp = np.array([one.unresolved * one.doubt for one in fits]) / sizes
    if sharp.max() > _SHARP:
        series, knot = np.unravel_index(sharp.argmax(), sharp.shape)
        yield (
            f"has a step, kink or peak in {names[series]} near x = {knots.x[knot]:.3g} that is "
            "narrower than its rows, so ",
            ERROR_ESTIMATE,
            " can only guess what lies between them; check those rows, or give more",
        )
    far = np.array([misses[one.row] * one.trusted for one in fits]) / sizes
    if far.max() > _FAR:
        series, knot = np.unravel_index(far.argmax(), far.shape)
        yield (
            "scatters by more than its digits explain, which is taken for noise: the fit leaves "
            f"{names[series]} by {misses[fits[series].row, knot]:.2g} at x = {knots.x[knot]:.3g}. "
            "If the values are right, give ",
            Remedy("smooth=False", "--no-smooth"),
            "; if they are noisy, state it with ",
            Remedy("noise=", "--noise"),
        )
