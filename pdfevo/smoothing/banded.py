"""B-splines, and the QR factors of the banded matrices that fits with them lead to."""

import numpy as np

from pdfevo.arrays import FloatArray

# Pieces this small stay below the size at which BLAS starts threads, which on a busy machine
# makes a factorisation a hundred times slower.
_ROWS_AT_ONCE = 72


def b_splines(place: FloatArray, intervals: int, degree: int) -> FloatArray:
    """The B-splines on unit intervals, by the Cox-de Boor recurrence; one row for each place."""
    interval = np.minimum(place.astype(int), intervals - 1)
    t = (place - interval)[:, None]
    pieces = np.ones_like(t)
    for k in range(1, degree + 1):
        padded, j = np.pad(pieces, [(0, 0), (1, 1)]), np.arange(k + 1)
        pieces = ((t + k - j) * padded[:, :-1] + (j + 1 - t) * padded[:, 1:]) / k
    splines = np.zeros((place.size, intervals + degree))
    np.put_along_axis(splines, interval[:, None] + np.arange(degree + 1), pieces, axis=1)
    return splines


class BandedQR:
    """Factors a banded matrix of full column rank, again and again with new weights on its rows."""

    def __init__(self, rows: FloatArray) -> None:
        self._shape = rows.shape
        first = (rows != 0).argmax(axis=1)
        stop = rows.shape[1] - (rows[:, ::-1] != 0).argmax(axis=1)
        groups = np.array_split(np.argsort(first, kind="stable"), -(-len(rows) // _ROWS_AT_ONCE))
        starts = [int(first[group].min()) for group in groups]
        stops = np.maximum.accumulate([stop[group].max() for group in groups])
        # Each piece finishes the columns that no later piece touches.
        self._pieces = [
            (group, start, finish, rows[group, start:end])
            for group, start, finish, end in zip(
                groups, starts, [*starts[1:], rows.shape[1]], stops, strict=True
            )
        ]

    def __call__(self, weights: FloatArray) -> tuple[FloatArray, FloatArray]:
        """A stack of Q and of R: the matrix's rows are multiplied by each row of `weights`."""
        count, columns = len(weights), self._shape[1]
        q, r = np.zeros((count, *self._shape)), np.zeros((count, columns, columns))
        rotations, carried, each = [], np.zeros((count, 0, 0)), np.arange(count)[:, None]
        for group, start, finish, rows in self._pieces:
            piece = np.zeros((count, len(group) + carried.shape[1], rows.shape[1]))
            piece[:, : len(group)] = rows * weights[:, group, None]
            piece[:, len(group) :, : carried.shape[2]] = carried
            # With the heaviest rows first, reflections are accurate however the weights differ.
            order = np.argsort(-np.abs(piece).max(axis=2), kind="stable")
            rotation, triangle = np.linalg.qr(piece[each, order])
            rotations.append(rotation[each, np.argsort(order)])
            r[:, start:finish, start : start + rows.shape[1]] = triangle[:, : finish - start]
            carried = triangle[:, finish - start :, finish - start :]
        for (group, start, finish, _), rotation in zip(
            self._pieces[::-1], rotations[::-1], strict=True
        ):
            done = finish - start
            both = np.concatenate([rotation[..., :done], rotation[..., done:] @ carried], axis=2)
            q[:, group, start:], carried = both[:, : len(group)], both[:, len(group) :]
        return q, r
