"""Stacks whose members evolve with different theories.

A stack holds several members of a PDF set in one array, with the members along the first axis.
Usually they share a theory. Some error sets also have members that vary α_s or a quark mass, and
those must evolve with their own values. This module splits a stack into groups that share a
theory, so that the rest of the package can treat it as one object.
"""

from collections.abc import Hashable, Iterable
from typing import NamedTuple, TypeVar

import numpy as np

from pdfevo.arguments import allocate
from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError
from pdfevo.evolution.node_operator import NodeOperator
from pdfevo.laplace.operator.panels import Panels
from pdfevo.qcd.theory import Theory

_Key = TypeVar("_Key", bound=Hashable)


class MemberGroup(NamedTuple):
    """The indices in a stack of the members that share a theory and a number of active flavours."""

    members: tuple[int, ...]
    theory: Theory
    nf: int


def indices_by_key(keys: Iterable[_Key]) -> dict[_Key, list[int]]:
    """The indices at which each key occurs, in the order of first occurrence."""
    indices: dict[_Key, list[int]] = {}
    for index, key in enumerate(keys):
        indices.setdefault(key, []).append(index)
    return indices


def group_members(theories_and_nf: Iterable[tuple[Theory, int]]) -> tuple[MemberGroup, ...]:
    """Group the members of a stack, given each one's theory and nf. Member 0's group is first."""
    groups = indices_by_key(theories_and_nf)
    if len({(theory.kind, theory.dynamics.basis) for theory, _ in groups}) > 1:
        raise InputError("the members differ in their kind or in QED, so load them one at a time")
    return tuple(MemberGroup(tuple(members), *key) for key, members in groups.items())


class StackOperator(NamedTuple):
    """One operator for each group of members that share a theory. Member 0's operator is first."""

    operators: tuple[NodeOperator, ...]
    members: tuple[tuple[int, ...], ...]

    def apply(
        self, panels: Panels, stack: FloatArray, part: slice = slice(None), *, refined: bool = False
    ) -> FloatArray:
        """Evolve ``stack[part]`` as `NodeOperator.apply` does, each member by its operator."""
        first, values = self.operators[0], stack[part]
        if len(self.operators) == 1:
            return first.apply(panels, values, refined=refined)
        rows = first.theory.dynamics.basis.size
        evolved = allocate((len(values), len(first.ends), rows, panels.v.size))
        for operator, members in zip(self.operators, self.members, strict=True):
            chosen = np.isin(np.arange(len(stack))[part], members)
            if chosen.any():
                evolved[chosen] = operator.apply(panels, values[chosen], refined=refined)
        return evolved
