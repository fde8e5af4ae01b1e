"""Choosing members of a set."""

from collections.abc import Collection, Iterable, Sequence
from itertools import groupby, islice
from numbers import Integral
from typing import Any, Literal

from pdfevo.errors import InputError, SetNotFoundError

MAX_MEMBERS = 10_000

Member = int | Sequence[int] | Literal["all"]


def ranges(numbers: Iterable[int]) -> str:
    """Numbers as text, such as "member 2" or "members 1, 3-52"."""
    ordered = sorted(numbers)
    groups = groupby(enumerate(ordered), lambda pair: pair[1] - pair[0])
    runs = [[number for _, number in run] for _, run in groups]
    parts = [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    listed = ", ".join(parts[:20]) + ", ..." * (len(parts) > 20)
    return f"member{'s' * (len(ordered) > 1)} {listed}"


def checked_member(member: Any) -> int | tuple[int, ...] | Literal["all"]:
    """Check the `member` argument of `load`."""
    if isinstance(member, str) and member.lower() == "all":
        return "all"
    many = isinstance(member, Iterable) and not isinstance(member, str | bytes)
    many = many and getattr(member, "ndim", 1) > 0
    numbers = list(islice(member, MAX_MEMBERS + 1)) if many else [member]
    valid = all(
        isinstance(n, Integral) and not isinstance(n, bool) and int(n) >= 0 for n in numbers
    )
    if not valid or not 0 < len(numbers) == len(set(numbers)) <= MAX_MEMBERS:
        raise InputError(
            f"member must be a number from 0 up, a list of different ones, or 'all'; not {member!r}"
        )
    return tuple(map(int, numbers)) if many else int(member)


def choose(member: Member, total: int, present: Collection[int], where: str) -> tuple[int, ...]:
    """The numbers that `member` asks for, in a set of `total` of which some are present."""
    if isinstance(member, str):
        wanted = tuple(range(total))
    else:
        wanted = (member,) if isinstance(member, int) else tuple(member)
    beyond = [number for number in wanted if number >= total]
    if beyond:
        raise SetNotFoundError(f"{where} has {ranges(range(total))}, and no {ranges(beyond)}")
    missing = [number for number in wanted if number not in present]
    if missing:
        found = f"only {ranges(present)}" if present else "none"
        raise SetNotFoundError(
            f"{where} is incomplete: it is missing {ranges(missing)}. Of its {total} members it "
            f"has {found}; fetch the set again, or ask for those that are there"
        )
    return wanted
