"""LHAPDF's ``ErrorType``: the rule for the core members, and the variations that follow them."""

import re
from typing import NamedTuple

from pdfevo.errors import InputError

_NAME = r"[$#]?[^\s+*$#]+"
_ERROR_TYPE = re.compile(rf"(hessian|symmhessian|replicas)(\+{_NAME}(\*{_NAME})*)*")


class Parameter(NamedTuple):
    """One varied parameter: "as" is a pair, "#a" one member, and "$a" one that is mirrored."""

    name: str

    @property
    def members(self) -> int:
        """How many members vary it."""
        return 1 if self.name[0] in "$#" else 2

    @property
    def mirrored(self) -> bool:
        """Whether its shift counts both ways."""
        return self.name[0] == "$"


class ErrorType(NamedTuple):
    """A core rule and its variations, such as ``hessian+as*mc+$mb``.

    Each ``+`` starts a variation, which adds in quadrature. A variation is the envelope of the
    parameters that ``*`` joins. Their members come last in the set, in the order named.
    """

    rule: str
    variations: tuple[tuple[Parameter, ...], ...]

    @classmethod
    def parse(cls, error_type: str) -> "ErrorType":
        """Read the value of the key, in any case."""
        text = re.sub(r"\s*([+*])\s*", r"\1", str(error_type).strip().lower())
        if not _ERROR_TYPE.fullmatch(text):
            raise InputError(
                f"the error type must be 'hessian', 'symmhessian' or 'replicas', with any suffixes "
                f"such as '+as', '+as*mc', '+$a' or '+#a', not {error_type!r}"
            )
        rule, *suffixes = text.split("+")
        return cls(rule, tuple(tuple(map(Parameter, each.split("*"))) for each in suffixes))

    @property
    def trailing(self) -> int:
        """The number of members that vary parameters."""
        return sum(parameter.members for variation in self.variations for parameter in variation)
