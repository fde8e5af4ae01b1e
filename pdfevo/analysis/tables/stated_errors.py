"""An input with stated errors as an error set, so that every table and figure gives it a band.

The errors are held as independent shifts by one standard deviation. The central values and each of
their shifted versions therefore form a symmetric Hessian set.
"""

from dataclasses import replace

import numpy as np

from pdfevo.evolution.partons import Partons
from pdfevo.evolution.propagation import has_stated_errors, shifted_stack
from pdfevo.formats.metadata import ONE_SIGMA
from pdfevo.formats.record import Subgrid
from pdfevo.grids.grid import Grid
from pdfevo.qcd.flavours import GLUON

_RULE = {"ErrorType": "symmhessian", "ErrorConfLevel": ONE_SIGMA}


def as_error_set(source: Grid | Partons) -> tuple[Grid | Partons, Grid] | None:
    """The members, and a Grid whose rule combines them; None if there are no stated errors."""
    if source.stacked:
        return None
    if isinstance(source, Grid):
        if source.error_modes is None or not source.error_modes.any():
            return None
        (block,) = source.subgrids
        xf = np.concatenate([block.xf, block.xf + source.error_modes[:, :, None]])
        members = source.replace(
            subgrids=[replace(block, xf=xf)],
            members=(),
            couplings=(),
            error_modes=source.error_modes[:0],
            info={**source.info, **_RULE},
        )
        return members, members
    if not has_stated_errors(source.history):
        return None
    history, values = shifted_stack(source.history, source.node_values)
    # Only the rule and the number of members of this grid are used.
    blank = Subgrid(np.ones(1), np.array([source.q2]), np.zeros((len(values), 1, 1, 1)))
    rule = Grid((blank,), (GLUON,), info=_RULE)
    return replace(source, node_values=values, stacked=True, history=history), rule
