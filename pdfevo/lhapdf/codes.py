"""LHAPDF's named numbers."""

from enum import IntEnum

QUARK_NAMES = ("Down", "Up", "Strange", "Charm", "Bottom", "Top")
"""As keys such as ``MCharm`` spell them, in the order of their ids."""


class FlavorScheme(IntEnum):
    """Whether α_s runs with a fixed or a variable number of flavours."""

    FIXED = 0
    VARIABLE = 1


class PIDCode(IntEnum):
    """The partons' ids; 0 and 21 are both the gluon."""

    ATOP, ABOTTOM, ACHARM, ASTRANGE, AUP, ADOWN = range(-6, 0)
    GLUON = 0
    DOWN, UP, STRANGE, CHARM, BOTTOM, TOP = range(1, 7)
