"""The options that several commands share, and the types that parse their values."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any, TypeVar

import click

from pdfevo.errors import InputError
from pdfevo.evolution.operator import METHODS
from pdfevo.formats.metadata import ONE_SIGMA
from pdfevo.formats.search import MAX_MEMBERS
from pdfevo.grids.uncertainty import confidence_level
from pdfevo.qcd.expressions import expression, is_expression
from pdfevo.qcd.flavours import flavour_name

_Function = TypeVar("_Function", bound=Callable[..., Any])
Decorator = Callable[[_Function], _Function]
Options = dict[str, Any]  # the values of a command's options, by name


class IntegerChoice(click.Choice):
    """One of a few whole numbers. Before click 8.2, a `click.Choice` can hold only text."""

    def __init__(self, numbers: Iterable[int]) -> None:
        super().__init__([str(number) for number in numbers])

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        """Convert the word to one of the allowed whole numbers."""
        return int(super().convert(str(value), param, ctx))


FLAVOUR_COUNT = IntegerChoice([3, 4, 5, 6])


class Number(click.ParamType):
    """A positive, finite number. The arguments `zero` and `infinite` allow those values too."""

    name = "number"

    def __init__(self, *, zero: bool = False, infinite: bool = False) -> None:
        self._zero, self._infinite = zero, infinite

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        """Read a number, which may have a Fortran exponent as in 1d-3."""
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
    """A PDG id, a name, an expression such as d/u, or "all"."""

    name = "flavour"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        """Convert the word to the standard name of the flavour or expression."""
        try:
            return "all" if value.lower() == "all" else expression(value).name
        except InputError as error:
            lone_sign = value in ("+", "-", "*", "/")
            hint = 'put an expression with spaces in quotes, as in "dbar - ubar"'
            self.fail(hint if lone_sign else str(error), param, ctx)

    def split(self, value: str) -> list[str]:
        """Split a list, in which spaces may separate flavours or lie within an expression."""
        words = re.findall(r"[^\s,\[\]()]+", value)
        if all(map(_is_name_or_id, words)):
            return words
        found: list[str] = []
        for part in re.findall(r"[^\s,\[\]][^,\[\]]*", value):
            words = part.split()
            is_list = not _is_flavour(part) and all(map(_is_flavour, words))
            found += words if is_list else [part.strip()]
        return found


def _is_name_or_id(word: str) -> bool:
    with suppress(InputError):
        return bool(re.fullmatch(r"all|[-−]?\d+", word, re.I) or flavour_name(word))
    return False


def _is_flavour(text: str) -> bool:
    return _is_name_or_id(text) or is_expression(text)


class MemberRange(click.ParamType):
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


class ValueList(click.ParamType):
    """A list of values of one type, separated by commas or spaces."""

    def __init__(self, each: click.ParamType) -> None:
        self.each, self.name = each, each.name

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        """Split the word, ignoring any brackets, and convert each value."""
        if isinstance(self.each, FlavourName):
            words = self.each.split(value)
        else:
            words = re.findall(r"[^\s,\[\]()]+", value)
        if not words:
            self.fail("it needs a value", param, ctx)
        return [self.each.convert(word, param, ctx) for word in words]

    def accepts(self, word: str) -> bool:
        """Whether a word of the command line can be read as such a list."""
        try:
            self.convert(word, None, None)
        except click.BadParameter:
            return False
        return True


class ListCommand(click.Command):
    """A command in which a `list_option` takes several words, as in ``--x 0.01 0.1``."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Rewrite ``--x 0.01 0.1`` as ``--x 0.01 --x 0.1``, which click understands."""
        types = {
            flag: param.type
            for param in self.params
            if isinstance(param, click.Option) and not param.is_flag
            for flag in param.opts
        }
        arguments_left = sum(isinstance(param, click.Argument) for param in self.params)
        rewritten: list[str] = []
        flag, needs_value = "", False
        for place, word in enumerate(args):
            kind = types.get(flag)
            if word == "--":
                return super().parse_args(ctx, rewritten + args[place:])
            if re.match(r"--|-[A-Za-z]$", word):
                if needs_value and word.partition("=")[0] in types:
                    raise click.UsageError(f"Option '{flag}' requires an argument.", ctx)
                flag, equals, _ = word.partition("=")
                needs_value = flag in types and not equals
            elif needs_value:
                needs_value = False
            elif word == ",":
                continue
            elif isinstance(kind, ValueList) and (
                arguments_left <= 0 or word.startswith("-") or kind.accepts(word)
            ):
                rewritten.append(flag)  # the word continues the list
            else:
                flag, arguments_left = "", arguments_left - 1  # it is a positional argument
            rewritten.append(word)
        return super().parse_args(ctx, rewritten)


def list_option(*flags: str, each: click.ParamType, metavar: str, help: str) -> Decorator:
    """An option that may be repeated. Its value is one list, or None if it is not given."""

    def joined(_: click.Context, __: click.Parameter, lists: Iterable[list[Any]]) -> Any:
        return [value for values in lists for value in values] or None

    return click.option(
        *flags,
        type=ValueList(each),
        multiple=True,
        callback=joined,
        metavar=f"{metavar}...",
        help=help,
    )


def scale_options(prefix: str, what: str, more: str = "", *, several: bool = False) -> Decorator:
    """The pair of options ``--{prefix}q2`` and ``--{prefix}q``, which `scale` reads.

    The help is `what`, then the unit, and then any further sentences in `more`.
    """

    def one(name: str, text: str) -> Decorator:
        flag, metavar = f"--{prefix}{name}", name.upper()
        if several:
            return list_option(flag, each=Number(), metavar=metavar, help=text)
        return click.option(flag, type=Number(), metavar=metavar, help=text)

    return together(
        one("q2", f"{what}, in GeV^2. {more}".strip()),
        one("q", f"Give Q in GeV, in place of --{prefix}q2."),
    )


def scale(options: Options, prefix: str, *, required: bool = False) -> Any:
    """Q² in GeV², as a number or a list, from whichever of the `scale_options` was given."""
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
    """Combine options into one decorator; ``--help`` lists them in this order."""

    def apply(function: Any) -> Any:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


def choice_option(flag: str, choices: Sequence[str], text: str, **settings: Any) -> Decorator:
    """An option that takes one of `choices`, in upper or lower case."""
    kind = click.Choice(choices, case_sensitive=False)
    return click.option(flag, type=kind, help=text, **settings)


def x_option(text: str) -> Decorator:
    """The option ``--x``, a list of momentum fractions."""
    return list_option("--x", each=Number(), metavar="X", help=text)


def flavour_option(text: str, each: FlavourName | None = None) -> Decorator:
    """The option ``--flavour``, a list, in all its spellings."""
    flags = "--flavour", "--flavor", "--flavours", "--flavors"
    text = text.replace("; or all", "; expressions such as 'dbar - ubar', T3 or d/u; or all")
    return list_option(*flags, "flavour", each=each or FlavourName(), metavar="F", help=text)


def expand_all(asked: list[str], every: list[str]) -> list[str]:
    """Replace "all" in a list of flavours by `every`, and drop repeated names."""
    names: list[str] = []
    for name in asked:
        names += every if name == "all" else [name]
    return list(dict.fromkeys(names))


def cl_option(
    text: str = "Give the PDF uncertainty at this confidence level, in per cent.",
) -> Decorator:
    """The option ``--cl``, which `chosen_cl` reads."""
    return click.option("--cl", type=Number(), metavar="PERCENT", help=f"{text}  [default: 68.27]")


def chosen_cl(options: Options) -> float:
    """The confidence level in percent."""
    return confidence_level(options["cl"] or ONE_SIGMA, "--cl")


csv_option = click.option(
    "--output",
    "-o",
    metavar="FILE",
    help="Write the results to this CSV file, with all their digits, or give - for standard "
    "output. An older file is replaced, but never the input or a file of a set.",
)
plot_option = click.option(
    "--plot",
    metavar="FILE",
    help="Draw a figure in this file, whose name ends in .pdf, .png, .svg or .jpg. An older "
    "file is replaced.",
)
method_option = choice_option(
    "--method",
    METHODS,
    "Choose how the evolution is computed. 'contour' inverts the Laplace transform numerically, "
    "at any order. 'block' uses the kernels of Block and Durand, at LO only.  [default: contour]",
    default="contour",
)
