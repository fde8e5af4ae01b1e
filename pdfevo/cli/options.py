"""Kinds of option that several commands share, read as generously as is safe."""

import math
import re
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import click

from pdfevo.errors import InputError
from pdfevo.evolution.routes import METHODS
from pdfevo.formats.members import MAX_MEMBERS
from pdfevo.qcd.flavours import flavour_name

_Function = TypeVar("_Function", bound=Callable[..., Any])
Decorator = Callable[[_Function], _Function]

FLAVOUR_COUNT = click.Choice([3, 4, 5, 6])


class Number(click.ParamType):
    """A finite number above zero, or from zero."""

    name = "number"

    def __init__(self, *, zero: bool = False, infinite: bool = False) -> None:
        self._zero, self._infinite = zero, infinite

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        """Read a number, which may have Fortran's exponent."""
        try:
            number = float(re.sub(r"(?<=[\d.])[dD]", "e", str(value)).replace("−", "-"))
        except ValueError:
            hint = "; the decimal mark is a point" if re.fullmatch(r"\d+,\d+", value) else ""
            self.fail(f"{value!r} is not a number{hint}", param, ctx)
        if math.isnan(number) or (math.isinf(number) and not self._infinite):
            self.fail(f"it must be finite, not {value}", param, ctx)
        if number < 0 or (number == 0 and not self._zero):
            self.fail(f"it must be positive, not {value}", param, ctx)
        return number


class FlavourName(click.ParamType):
    """A PDG id or a name, or "all"."""

    name = "flavour"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        """Give the standard name."""
        try:
            return "all" if value.lower() == "all" else flavour_name(value.replace("−", "-"))
        except InputError as error:
            self.fail(str(error), param, ctx)


class Members(click.ParamType):
    """A member's number, a range of them, or "all"."""

    name = "member"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        """Give a range of numbers, or "all"."""
        if value.lower() == "all":
            return "all"
        match = re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", value, re.ASCII)
        numbers = range(int(match[1]), int(match[2] or match[1]) + 1) if match else ()
        if not 0 < len(numbers) <= MAX_MEMBERS:
            self.fail(f"{value!r} is not a number, a range such as 0-10, or 'all'", param, ctx)
        return numbers


class Several(click.ParamType):
    """Values of one type, with commas or spaces between them."""

    def __init__(self, each: click.ParamType) -> None:
        self.each, self.name = each, each.name

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        """Give a list."""
        words = re.findall(r"[^\s,\[\]()]+", value)
        if not words:
            self.fail("it needs a value", param, ctx)
        return [self.each.convert(word, param, ctx) for word in words]

    def accepts(self, word: str) -> bool:
        """Whether a word of the command line holds such values."""
        try:
            self.convert(word, None, None)
        except click.BadParameter:
            return False
        return True


class Command(click.Command):
    """A command whose `list_option` takes several words after one flag, as in ``--x 0.01 0.1``."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Repeat the flag before each word, which is the form that click knows."""
        options = {
            flag: param
            for param in self.params
            if isinstance(param, click.Option) and not param.is_flag
            for flag in param.opts
        }
        missing = sum(isinstance(param, click.Argument) for param in self.params)
        spread: list[str] = []
        flag, awaited = "", False
        for place, word in enumerate(args):
            kind = options[flag].type if flag in options else None
            if word == "--":
                return super().parse_args(ctx, spread + args[place:])
            if re.match(r"--|-[A-Za-z]$", word):
                if awaited and kind is not None and word.partition("=")[0] in options:
                    raise click.UsageError(f"Option '{flag}' requires an argument.", ctx)
                flag, equals, _ = word.partition("=")
                awaited = flag in options and not equals
            elif awaited:
                awaited = False
            elif word == ",":
                continue
            elif isinstance(kind, Several) and (
                missing <= 0 or word.startswith("-") or kind.accepts(word)
            ):
                spread.append(flag)
            else:
                flag, missing = "", missing - 1
            spread.append(word)
        return super().parse_args(ctx, spread)


def list_option(*flags: str, each: click.ParamType, metavar: str, help: str) -> Decorator:
    """An option with a list as its value, or None; it may be repeated."""

    def joined(_: click.Context, __: click.Parameter, lists: Iterable[list[Any]]) -> Any:
        return [value for values in lists for value in values] or None

    return click.option(
        *flags,
        type=Several(each),
        multiple=True,
        callback=joined,
        metavar=f"{metavar}...",
        help=help,
    )


def scale_options(prefix: str, what: str, *, several: bool = False) -> Decorator:
    """The pair ``--{prefix}q2`` and ``--{prefix}q``; `scale` reads them."""

    def one(name: str, text: str) -> Decorator:
        flag, metavar = f"--{prefix}{name}", name.upper()
        if several:
            return list_option(flag, each=Number(), metavar=metavar, help=text)
        return click.option(flag, type=Number(), metavar=metavar, help=text)

    return together(one("q2", f"{what}, in GeV^2."), one("q", "The same, in GeV."))


def scale(options: dict[str, Any], prefix: str, *, required: bool = False) -> Any:
    """Q² in GeV², one or a list, from whichever of a pair of options was given."""
    q, q2 = (options[prefix.replace("-", "_") + name] for name in ("q", "q2"))
    choice = f"--{prefix}q2 in GeV^2 or --{prefix}q in GeV"
    if q is not None and q2 is not None:
        raise InputError(f"the scale is given twice: give either {choice}")
    if q is None and q2 is None and required:
        raise InputError(f"a scale is missing: give {choice}")
    if q is None:
        return q2
    return [each * each for each in q] if isinstance(q, list) else q * q


def together(*decorators: Decorator) -> Decorator:
    """Several options as one decorator, listed by ``--help`` in this order."""

    def apply(function: Any) -> Any:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


method_option = click.option(
    "--method",
    type=click.Choice(METHODS, case_sensitive=False),
    default="contour",
    help="'block' uses the kernels of Block and Durand, at LO only.  [default: contour]",
)
