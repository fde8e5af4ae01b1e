"""Turning an input whose errors the user gave into an error set, so that it is drawn with a band.

The errors are held as independent shifts by one standard deviation. The central values and each of
their shifted versions therefore form a symmetric Hessian set.
"""

from dataclasses import replace

import numpy as np

from pdfevo.evolution.partons import Partons
from pdfevo.evolution.propagation import has_stated_errors, shifted_stack
from pdfevo.evolution.sums import mode_labels
from pdfevo.formats.metadata import ONE_SIGMA
from pdfevo.formats.record import Subgrid
from pdfevo.grids.grid import Grid
from pdfevo.qcd.flavours import GLUON

_RULE = {"ErrorType": "symmhessian", "ErrorConfLevel": ONE_SIGMA}


def as_error_set(source: Grid | Partons) -> tuple[Grid | Partons, Grid] | None:
    """Turn an input with stated errors into the members of a symmetric Hessian set.

    The result is the members, and a Grid whose error type combines them into a band. It is None if
    the input is already a stack or has no stated errors.
    """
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
    return replace(source, node_values=values, stacked=True, history=history), _rule(len(values))


def as_joint_error_set(first: object, second: object) -> list[tuple[Partons, Grid]] | None:
    """Two inputs as members of one error set; None unless both are Partons with stated errors.

    There is a member for each independent shift of either input. A shift that the inputs share
    moves both. Any other shift moves one input, and leaves the other at its central value.
    """
    if first is second or not (isinstance(first, Partons) and isinstance(second, Partons)):
        return None
    if any(one.stacked or not has_stated_errors(one.history) for one in (first, second)):
        return None
    labels = [mode_labels(one.history) for one in (first, second)]
    every = list(dict.fromkeys(labels[0] + labels[1]))
    rule, pairs = _rule(1 + len(every)), []
    for one, own in zip((first, second), labels, strict=True):
        history, values = shifted_stack(one.history, one.node_values)
        stack = replace(one, node_values=values, stacked=True, history=history)
        places = {label: 1 + index for index, label in enumerate(own)}
        pairs.append((stack[[0, *(places.get(label, 0) for label in every)]], rule))
    return pairs


def _rule(members: int) -> Grid:
    """A blank Grid, of which only the error type and the number of members are used."""
    blank = Subgrid(np.ones(1), np.ones(1), np.zeros((members, 1, 1, 1)))
    return Grid((blank,), (GLUON,), info=_RULE)
