"""Other codes' evolution of the Les Houches input to 1e4 GeV², from the published tables."""

import numpy as np
import pandas as pd

from tests.support import published

_COMBINATIONS = {"L_m": {"dbar": 1, "ubar": -1}, "L_p": {"dbar": 2, "ubar": 2}}


def rows(file, case, order, scheme, x_max=0.5):
    """One table of a file."""
    table = pd.read_csv(published(f"reference/{file}"))
    chosen = (table.case == case) & (table.order == order) & (table.scheme == scheme)
    return table[chosen & (table.x <= x_max)]


def misses(result, file, case, order, scheme, x_max=0.5):
    """The largest relative difference from a table, for each of its quantities."""
    found = {}
    for quantity, own in rows(file, case, order, scheme, x_max).groupby("quantity"):
        weights = _COMBINATIONS.get(quantity, {quantity: 1})
        ours = sum(weight * result.xf(name, own.x) for name, weight in weights.items())
        found[quantity] = np.abs(ours / own.value.to_numpy() - 1).max()
    assert len(found) >= 7
    return found
