"""Arithmetic on `Partons`: sums, multiples, other targets, and the choice of members.

DGLAP evolution is linear, so a sum of partons is again partons, provided that its terms have one
theory and one scale. This module checks that condition, and `sums` forms the result with its error.
"""

import dataclasses
import math
from collections.abc import Sequence
from numbers import Real
from typing import Any, Self

import numpy as np

from pdfevo.arguments import ROUNDING
from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError
from pdfevo.evolution.error_budget import History, Term
from pdfevo.evolution.members import group_members
from pdfevo.evolution.moments import integral
from pdfevo.evolution.sums import summed, terms_of
from pdfevo.qcd import targets
from pdfevo.qcd.targets import Target
from pdfevo.qcd.theory import Theory

_Member = tuple[Theory, int]  # a member's theory and nf


class _MemberIndexError(InputError, IndexError):
    """An index beyond the members of a stack. As an IndexError, it ends a loop over them."""


class Arithmetic:
    """The methods of `Partons` that give linear combinations. `Partons` describes the fields."""

    theory: Theory
    q2: float
    nf: int
    x_min: float
    node_values: FloatArray
    stacked: bool
    history: History

    # This makes NumPy leave `np.float64(2) * partons` to `__rmul__`.
    __array_ufunc__ = None

    @property
    def particle(self) -> int | None:
        """The PDG id of the hadron or nucleus, which `tabulate` passes on to a written set.

        It is None if the input did not state one, and 0 for a sum of different particles.
        """
        return self.history.particle

    def neutron(self) -> Self:
        """The partons of the neutron, from those of the proton by isospin symmetry.

        This method exchanges u with d, and ubar with dbar. Applied to a neutron, it gives the
        proton.

        Warns
        -----
        PdfevoWarning
            With QED, since the photon does not obey isospin symmetry. The photon is left unchanged.
        """
        return self.for_target(targets.ISOSPIN_PARTNER)

    def antiparticle(self) -> Self:
        """The partons of the antiparticle, in which each quark and its antiquark are exchanged."""
        return self.for_target(targets.ANTIPARTICLE)

    def nucleus(self, Z: int, A: int) -> Self:
        """The partons per nucleon of a nucleus, (Z proton + (A - Z) neutron)/A.

        This accounts for isospin alone. Shadowing and the EMC effect are included only if the input
        is already that of a proton bound in the nucleus.

        Parameters
        ----------
        Z, A : int
            The numbers of protons and of nucleons: 1 and 2 for the deuteron, 82 and 208 for lead.
        """
        return self.for_target(targets.nucleus(Z, A))

    def __add__(self, other: Self) -> Self:
        """Add partons that have the same theory and scale, over the range of x that both cover."""
        if not isinstance(other, Arithmetic):
            return NotImplemented
        members = _common_members(self, other)
        terms = [
            # A single member meets every member of a stack.
            term._replace(members=term.members * (len(members) // len(term.members)))
            for partons in (self, other)
            for term in terms_of(partons.history, partons.node_values)
        ]
        return self._from_terms(
            terms,
            members,
            targets.common_particle(self.particle, other.particle),
            x_min=max(self.x_min, other.x_min),
            stacked=self.stacked or other.stacked,
        )

    def __radd__(self, other: int) -> Self:
        """Accept the 0 from which Python's `sum` starts."""
        return self if isinstance(other, Real) and other == 0 else NotImplemented

    def __sub__(self, other: Self) -> Self:
        return self + -other if isinstance(other, Arithmetic) else NotImplemented

    def __neg__(self) -> Self:
        return self * -1.0

    def __mul__(self, factor: float) -> Self:
        """Multiply every flavour, and the error, by a number."""
        return self._transformed(_number(factor) * np.eye(self.node_values.shape[1]), self.particle)

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> Self:
        if _number(divisor) == 0:
            raise InputError("partons cannot be divided by zero")
        return self * (1 / _number(divisor))

    def __getitem__(self, index: int | slice | Sequence[int] | np.ndarray) -> Self:
        """Choose members of a stack by their places in it. Each keeps its own theory.

        One index gives a single member. A slice, a list of indices or a mask gives a stack.
        """
        count = len(self.node_values)
        if not self.stacked:
            raise InputError(
                "these partons are a single member, so they cannot be indexed; "
                "for a stack, load the set with member='all'"
            )
        try:
            places = np.arange(count)[index if isinstance(index, slice) else np.asarray(index)]
        except (IndexError, TypeError, ValueError):
            places = np.empty(0, dtype=int)
        if places.ndim > 1 or not places.size:
            raise _MemberIndexError(
                f"the index {index!r} does not choose from the {count} members of this stack; give "
                f"a whole number from 0 to {count - 1}, a slice, or a list of such numbers"
            )
        chosen, members = places.ravel().tolist(), _members(self)
        terms = [
            term._replace(members=tuple(term.members[place] for place in chosen))
            for term in terms_of(self.history, self.node_values)
        ]
        own = [members[place] for place in chosen]
        return self._from_terms(terms, own, self.particle, stacked=places.ndim == 1)

    def for_target(self, target: Target) -> Self:
        """The partons of another target. This method is for the package's own use."""
        basis, has_photon = self.theory.dynamics.basis, self.theory.qed is not None
        particle = target.applied_to(self.particle, self.theory.kind, has_photon=has_photon)
        if len(self.history.terms) <= 1:  # a difference of two protons need not look like one
            valence = np.array([basis.weights_of([(pid, 1), (-pid, -1)]) for pid in (2, 1)])
            momenta = integral(self.history.panels, valence @ self.node_values[0], 1.0)
            target.warn_unless_proton(self.particle, self.theory.kind, *momenta)
        matrix = basis.to_stored @ target.matrix(basis.pids) @ basis.from_stored
        return self._transformed(matrix, particle)

    def _transformed(self, matrix: FloatArray, particle: int | None) -> Self:
        terms = terms_of(self.history, self.node_values)
        changed = [term._replace(matrix=matrix @ term.matrix) for term in terms]
        return self._from_terms(changed, _members(self), particle)

    def _from_terms(
        self: Any, terms: list[Term], members: list[_Member], particle: int | None, **changes: Any
    ) -> Any:
        history, groups = (
            summed(terms, self.history.input_q2(self.q2), particle),
            group_members(members),
        )
        history = dataclasses.replace(history, variants=groups if len(groups) > 1 else ())
        _, theory, nf = groups[0]
        return dataclasses.replace(
            self, theory=theory, nf=nf, node_values=history.origin, history=history, **changes
        )


def _number(value: Any) -> float:
    if isinstance(value, Arithmetic):
        raise InputError(
            "partons can be multiplied or divided only by a number, since a product or a ratio of "
            "two does not obey the DGLAP equation; combine the values that xf gives"
        )
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(
            f"partons can be multiplied or divided by one finite number, not {value!r}"
        )
    return float(value)


def _members(partons: Arithmetic) -> list[_Member]:
    members = [(partons.theory, partons.nf)] * len(partons.node_values)
    for places, theory, nf in partons.history.variants:
        for place in places:
            members[place] = theory, nf
    return members


def _common_members(first: Arithmetic, second: Arithmetic) -> list[_Member]:
    """The theory and nf of each member of a sum. Terms that do not match are refused."""
    if not math.isclose(first.q2, second.q2, rel_tol=2 * ROUNDING):
        raise InputError(
            f"partons at different scales cannot be combined, and these are at Q² = "
            f"{first.q2:.12g} and {second.q2:.12g} GeV²; evolve one to the scale of the other"
        )
    left, right = _members(first), _members(second)
    if len(left) != len(right) and 1 not in (len(left), len(right)):
        raise InputError(
            f"stacks of {len(left)} and {len(right)} members cannot be combined; give them the "
            "same number of members, or take a single member of one, as in stack[0]"
        )
    count = max(len(left), len(right))
    left, right = left * (count // len(left)), right * (count // len(right))
    for place, ((one, nf), (other, other_nf)) in enumerate(zip(left, right, strict=True)):
        which = f"for member {place} " if place else ""
        if one != other:
            raise InputError(
                f"partons with different theories cannot be combined, and {which}these differ in "
                f"{_differences(one, other)}; give both one theory with evolve(..., theory=)"
            )
        if nf != other_nf:
            raise InputError(
                f"partons with different numbers of active flavours cannot be combined, and {which}"
                f"these have nf = {nf} and {other_nf}; match one with evolve(..., nf={nf})"
            )
    return left


def _differences(one: Theory, other: Theory) -> str:
    pairs = {
        f.name: (getattr(one, f.name), getattr(other, f.name)) for f in dataclasses.fields(one)
    }
    return ", ".join(f"{name} ({a!r} and {b!r})" for name, (a, b) in pairs.items() if a != b)
