"""Names of partons and their combinations, and the basis in which partons are stored.

The stored basis has 13 rows: the gluon, q + qbar for d, u, s, c, b, t, then q - qbar for the
same six. Storing q - qbar keeps a valence distribution accurate where the sea is far larger.
With QED, the photon is a 14th row.
"""

import difflib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pdfevo.arrays import FloatArray, read_only
from pdfevo.errors import InputError, Remedy

Flavour = int | str
Flavours = Flavour | Sequence[Flavour]

GLUON = 21
PHOTON = 22
QUARKS = "duscbt"
PIDS = (-6, -5, -4, -3, -2, -1, GLUON, 1, 2, 3, 4, 5, 6)
SQUARED_CHARGES = (1 / 9, 4 / 9) * 3

PLUS = slice(1, 7)
MINUS = slice(7, 13)

_NAMES = {
    GLUON: "g",
    PHOTON: "photon",
    **dict(enumerate(QUARKS, 1)),
    **{-pid: f"{quark}bar" for pid, quark in enumerate(QUARKS, 1)},
}
_WEIGHTS: dict[str, dict[int, float]] = {
    **{name: {pid: 1.0} for pid, name in _NAMES.items()},
    **{f"{quark}+": {pid: 1.0, -pid: 1.0} for pid, quark in enumerate(QUARKS, 1)},
    **{f"{quark}_v": {pid: 1.0, -pid: -1.0} for pid, quark in enumerate(QUARKS, 1)},
    "singlet": {pid: 1.0 for pid in PIDS if pid != GLUON},
    "valence": {pid: float(np.sign(pid)) for pid in PIDS if pid != GLUON},
}
NAMES = tuple(_WEIGHTS)
_ALIASES = {
    "0": "g",
    "gluon": "g",
    "gamma": "photon",
    "sigma": "singlet",
    **{str(pid): name for pid, name in _NAMES.items()},
    **dict(zip(("down", "up", "strange", "charm", "bottom", "top"), QUARKS, strict=True)),
    **{quark + suffix: f"{quark}_v" for quark in QUARKS for suffix in ("-", "v")},
    **{f"{quark}_p": f"{quark}+" for quark in QUARKS},
}


def flavour_name(flavour: Flavour) -> str:
    """The standard name of a parton or combination, given a PDG id or any of its names."""
    text = str(flavour).strip().lower().removesuffix(".0")
    name = _ALIASES.get(text, text)
    if name not in _WEIGHTS:
        near = difflib.get_close_matches(text, [*_WEIGHTS, "gluon"], n=1)
        raise InputError(
            f"unknown flavour {flavour!r}{f' (did you mean {near[0]!r}?)' if near else ''}; "
            "use a PDG id (21, 1 to 6, -1 to -6) or a name such as 'g', 'u', 'ubar', 'u_v', "
            "'c+', 'singlet' or 'valence'"
        )
    return name


def flavour_weights(flavour: Flavour) -> dict[int, float]:
    """A parton or combination as weights on PDG ids."""
    return dict(_WEIGHTS[flavour_name(flavour)])


@dataclass(frozen=True)
class StoredBasis:
    """The rows in which partons are stored, and how they relate to single flavours.

    Attributes
    ----------
    pids : tuple of int
        The PDG ids: those of `PIDS`, and then any further bosons.
    """

    pids: tuple[int, ...]

    @property
    def size(self) -> int:
        """The number of rows."""
        return len(self.pids)

    @property
    def bosons(self) -> tuple[int, ...]:
        """The rows that are not quarks."""
        return (0, *range(MINUS.stop, self.size))

    @cached_property
    def to_stored(self) -> FloatArray:
        """The matrix from values in the order of `pids` to the stored rows."""
        names = ["g", *(f"{quark}+" for quark in QUARKS), *(f"{quark}_v" for quark in QUARKS)]
        names += map(flavour_name, self.pids[len(PIDS) :])
        return read_only(np.array([self._on_pids(name) for name in names]))

    @cached_property
    def from_stored(self) -> FloatArray:
        """The inverse of `to_stored`."""
        return read_only(self.to_stored.T / np.square(self.to_stored).sum(axis=1))

    def weights(self, name: str) -> FloatArray:
        """The weights on the stored rows of the combination with this standard name."""
        return self.weights_of(_WEIGHTS[name].items())

    def weights_of(self, terms: Iterable[tuple[int, float]]) -> FloatArray:
        """The weights on the stored rows of a sum, given as pairs of a PDG id and a coefficient."""
        by_pid = dict(terms)
        if PHOTON in by_pid and PHOTON not in self.pids:
            raise InputError(
                "QED is left out, so there is no photon; ",
                Remedy(
                    "give the Theory qed=QED(), or look it up on the Grid instead",
                    "add --qed, or leave it out of --flavour",
                ),
            )
        return np.array([by_pid.get(pid, 0.0) for pid in self.pids]) @ self.from_stored

    def _on_pids(self, name: str) -> FloatArray:
        return np.array([_WEIGHTS[name].get(pid, 0.0) for pid in self.pids])


QCD_BASIS, QED_BASIS = StoredBasis(PIDS), StoredBasis((*PIDS, PHOTON))
