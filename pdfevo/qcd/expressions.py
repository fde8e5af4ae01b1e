"""Flavour expressions, such as "dbar - ubar", "4/9*u+ + 1/9*d+", "T3" and "d/u".

An expression is a sum of flavours with numerical coefficients, or a ratio of two such sums. Besides
the names of `flavours`, it may use those of the evolution basis (Vogt, hep-ph/0408244),

    T3 = u⁺ - d⁺,    T8 = u⁺ + d⁺ - 2 s⁺,    T15 = u⁺ + d⁺ + s⁺ - 3 c⁺,    T24,    T35,

where q⁺ = q + qbar. V3 to V35 are the same sums of q - qbar. The grammar is

    sum     = product, then any number of (+ or -) product
    product = factor, then any number of (* or /) factor; the * may be left out after a number
    factor  = number, name, (sum), or a sign and a factor

A number within an expression is a coefficient. Only a number that stands alone is a PDG id.
"""

import difflib
import math
import re
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple, NoReturn

import numpy as np

from pdfevo.arrays import FloatArray, read_only
from pdfevo.errors import InputError
from pdfevo.qcd.flavours import (
    NAMES,
    QUARKS,
    Flavour,
    Flavours,
    StoredBasis,
    flavour_name,
    flavour_weights,
)

Sum = tuple[tuple[int, float], ...]
"""A sum of partons, as pairs of a PDG id and its coefficient."""

_LONGEST = 2000  # characters
_DEEPEST = 40  # nested parentheses and signs, which is far within Python's limit on recursion
_CANCELLED = 1e-14  # coefficients that add up to this fraction of their sizes have cancelled

# A sign belongs to the name, as in "c+", if it touches a quark's letter and no operand follows.
_TOKEN = re.compile(
    rf"""(?P<number>(\d+\.?\d*|\.\d+)(e[+-]?\d+)?)
       | (?P<name>[{QUARKS}][+-](?=\s*($|[-+*/)])) | [a-z]\w*)
       | (?P<operator>[-+*/()])
       | (?P<other>\S)""",
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)


def _evolution_basis() -> dict[str, dict[int, float]]:
    basis = {}
    for count in range(2, 7):
        *lighter, heaviest = (2, 1, 3, 4, 5, 6)[:count]
        quarks = dict.fromkeys(lighter, 1.0) | {heaviest: 1.0 - count}
        basis[f"T{count**2 - 1}"] = quarks | {-pid: weight for pid, weight in quarks.items()}
        basis[f"V{count**2 - 1}"] = quarks | {-pid: -weight for pid, weight in quarks.items()}
    return basis


EVOLUTION_BASIS = _evolution_basis()


class Token(NamedTuple):
    """A piece of an expression, and the index of its first character."""

    kind: str  # "number", "name", "operator" or "end"
    text: str
    start: int = 0


class Expression(NamedTuple):
    """A flavour expression that has been read. A single flavour is the simplest one."""

    tokens: tuple[Token, ...]
    """Its pieces, with standard names and with spaces round each + or - between two terms."""
    numerator: Sum
    denominator: Sum | None = None

    @property
    def name(self) -> str:
        """The standard spelling, which reads back as the same expression."""
        return "".join(token.text for token in self.tokens)

    @property
    def is_ratio(self) -> bool:
        """Whether the expression is a ratio of two sums."""
        return self.denominator is not None

    @property
    def pids(self) -> set[int]:
        """The PDG ids of the partons that the expression depends on."""
        return {pid for pid, _ in self.numerator + (self.denominator or ())}


def expression(flavour: Flavour) -> Expression:
    """Read a PDG id, a name or an expression. The message for a mistake points at its place."""
    if type(flavour) is int:
        flavour = str(flavour)
    elif not isinstance(flavour, str):
        flavour = flavour_name(flavour)
    return _read(flavour)


def is_expression(text: str) -> bool:
    """Whether `expression` can read the text."""
    try:
        expression(text)
    except InputError:
        return False
    return True


def linear_expression(flavour: Flavour, purpose: str) -> Expression:
    """Read an expression for a `purpose`, such as "a moment", that a ratio cannot serve."""
    found = expression(flavour)
    if found.is_ratio:
        raise InputError(
            f"{found.name} is a ratio, and {purpose} needs a sum of flavours; "
            "ask for the numerator and the denominator separately"
        )
    return found


def stored_weights(flavour: Flavours, basis: StoredBasis) -> tuple[FloatArray, FloatArray | None]:
    """The weights of a flavour, or of each in a list, on the rows of a `StoredBasis`.

    The first array is for the numerators, and the second for the denominators. The second is None
    if no flavour is a ratio, and otherwise has zeros for the flavours that are not ratios.
    """
    if type(flavour) in (int, str):
        return _weights_of_one(str(flavour), basis)
    flavours = np.array(flavour, dtype=object)
    if flavours.ndim > 1:
        raise InputError(f"the flavours must be a flat list, not of shape {flavours.shape}")
    weights = np.zeros((2, flavours.size, basis.size))
    for index, one in enumerate(flavours.flat):
        weights[0, index], denominator = _weights_of_one(expression(one).name, basis)
        if denominator is not None:
            weights[1, index] = denominator
    numerators, denominators = weights.reshape(2, *flavours.shape, basis.size)
    return numerators, denominators if denominators.any() else None


@lru_cache(maxsize=512)
def _weights_of_one(text: str, basis: StoredBasis) -> tuple[FloatArray, FloatArray | None]:
    _, numerator, denominator = _read(text)
    below = None if denominator is None else read_only(basis.weights_of(denominator))
    return read_only(basis.weights_of(numerator)), below


def sum_text(terms: Sum) -> str:
    """Write a sum as an expression."""
    return " + ".join(f"{weight!r}*{flavour_name(pid)}" for pid, weight in terms) or "0*g"


def divide(numerator: FloatArray, denominator: FloatArray) -> FloatArray:
    """The value of a ratio. It is NaN where the denominator is zero, as it is at x = 1."""
    with np.errstate(over="ignore"):
        return numerator / np.where(denominator == 0, np.nan, denominator)


@lru_cache(maxsize=512)
def _read(text: str) -> Expression:
    text = text.replace("−", "-").strip()
    try:
        name = flavour_name(text)
    except InputError:
        if re.fullmatch(r"[-+]?[\d.]*", text):  # it can only have been meant as a PDG id
            raise
        return _Parser(text).whole()
    return Expression((Token("name", name),), tuple(flavour_weights(name).items()))


class _Ratio(NamedTuple):
    numerator: dict[int, float]
    denominator: dict[int, float]


_Value = float | dict[int, float] | _Ratio  # a number, a sum by PDG id, or a ratio


def _scaled(value: _Value, factor: float) -> _Value:
    if isinstance(value, _Ratio):
        return value._replace(numerator={pid: factor * w for pid, w in value.numerator.items()})
    if isinstance(value, dict):
        return {pid: factor * weight for pid, weight in value.items()}
    return factor * value


class _Parser:
    """A recursive-descent parser, with one method for each line of the grammar."""

    def __init__(self, text: str) -> None:
        if len(text) > _LONGEST:
            raise InputError(
                f"a flavour expression may have {_LONGEST} characters, and this has {len(text)}"
            )
        self._text = "".join(letter if letter.isprintable() else " " for letter in text)
        found = _TOKEN.finditer(self._text)
        self._ahead = [Token(str(one.lastgroup), one[0], one.start()) for one in found]
        self._ahead.append(Token("end", "", len(text)))
        self._spelling: list[Token] = []

    def whole(self) -> Expression:
        """Read all of the text."""
        first, value = self._ahead[0], self._sum(0)
        if self._ahead[0].text == ")":
            self._fail(self._ahead[0], "this parenthesis was never opened")
        if isinstance(value, float):
            self._fail(first, "there is no flavour; a PDG id must stand alone, so use names here")
        parts = value if isinstance(value, _Ratio) else [value]
        sums = [tuple((pid, w) for pid, w in part.items() if w) for part in parts]
        return Expression(tuple(self._spelling), *sums)

    def _sum(self, depth: int) -> _Value:
        total = self._product(depth)
        while self._ahead[0].text in ("+", "-"):
            sign = self._take(f" {self._ahead[0].text} ")
            term = _scaled(self._product(depth), 1.0 if sign.text == "+" else -1.0)
            total = self._finite(self._added(total, term, sign), sign)
        if self._ahead[0].kind != "end" and self._ahead[0].text != ")":
            self._fail(self._ahead[0], "one of + - * / is expected here")
        return total

    def _product(self, depth: int) -> _Value:
        total = self._factor(depth)
        while True:
            operator = self._ahead[0]
            if operator.text in ("*", "/"):
                self._take()
            elif self._spelling[-1].kind == "number" and (
                operator.kind == "name" or operator.text == "("
            ):
                self._spelling.append(Token("operator", "*"))
            else:
                return total
            combine = self._divided if operator.text == "/" else self._multiplied
            total = self._finite(combine(total, self._factor(depth), operator), operator)

    def _factor(self, depth: int) -> _Value:
        token = self._ahead[0]
        if depth > _DEEPEST:
            self._fail(token, f"parentheses and signs may be nested only {_DEEPEST} deep")
        if token.kind == "number":
            return self._finite(float(self._take().text), token)
        if token.kind == "name":
            return self._name(token)
        if token.text in ("+", "-"):
            self._take()
            return _scaled(self._factor(depth + 1), 1.0 if token.text == "+" else -1.0)
        if token.text != "(":
            self._fail(token, "a flavour or a number is expected here")
        self._take()
        value = self._sum(depth + 1)
        if self._ahead[0].text != ")":
            self._fail(token, "this parenthesis is never closed")
        self._take()
        return value

    def _name(self, token: Token) -> dict[int, float]:
        # A program that writes f"u+{c}*d" with a negative c does not mean the flavour "u+".
        if re.match(r".[+-][+-][\d.]", self._text[token.start :]):
            quark, sign, other = tuple(self._text[token.start : token.start + 3])
            self._fail(
                token,
                f"this can be read in two ways; write '{quark}{sign} {other} ...' for the flavour "
                f"{quark}{sign}, or '{quark} {sign} {other}...' for the quark alone",
            )
        if token.text.upper() in EVOLUTION_BASIS:
            return dict(EVOLUTION_BASIS[self._take(token.text.upper()).text.upper()])
        with suppress(InputError):
            name = flavour_name("valence" if token.text.upper() == "V" else token.text)
            self._take(name)
            return flavour_weights(name)
        known = {name.lower(): name for name in (*NAMES, "gluon", *EVOLUTION_BASIS)}
        near = difflib.get_close_matches(token.text.lower(), known, n=1)
        guess = f" (did you mean {known[near[0]]!r}?)" if near else ""
        self._fail(
            token,
            f"unknown flavour {token.text!r}{guess}; use a name such as 'g', 'u', 'ubar', 'u_v', "
            "'c+', 'singlet', 'valence', 'T3' or 'V8'",
        )

    def _added(self, left: _Value, right: _Value, sign: Token) -> _Value:
        if isinstance(left, float) and isinstance(right, float):
            return left + right
        if isinstance(left, _Ratio) or isinstance(right, _Ratio):
            self._fail(
                sign, "nothing can be added to a ratio; write one ratio, such as (d - u)/(d + u)"
            )
        if isinstance(left, float) or isinstance(right, float):
            self._fail(
                sign,
                "a number cannot be added to a flavour; within an expression a number is a "
                "coefficient and not a PDG id, so use names",
            )
        total = dict(left)
        for pid, weight in right.items():
            added = total.get(pid, 0.0) + weight
            total[pid] = added if abs(added) > _CANCELLED * abs(weight) else 0.0
        return total

    def _multiplied(self, left: _Value, right: _Value, operator: Token) -> _Value:
        if isinstance(left, float):
            return _scaled(right, left)
        if isinstance(right, float):
            return _scaled(left, right)
        self._fail(
            operator, "two flavours cannot be multiplied; put a denominator in parentheses: d/(2*u)"
        )

    def _divided(self, left: _Value, right: _Value, operator: Token) -> _Value:
        if right == 0 or (isinstance(right, dict) and not any(right.values())):
            self._fail(operator, "the denominator is zero")
        if isinstance(right, float):
            return _scaled(left, 1 / right)
        if isinstance(left, dict) and isinstance(right, dict):
            return _Ratio(left, right)
        self._fail(operator, "only a sum of flavours can be divided by another, as in d/(u + d)")

    def _finite(self, value: _Value, token: Token) -> _Value:
        part = value.numerator if isinstance(value, _Ratio) else value
        if not all(map(math.isfinite, part.values() if isinstance(part, dict) else [part])):
            self._fail(token, "this coefficient is too large")
        return value

    def _take(self, spelling: str | None = None) -> Token:
        token = self._ahead.pop(0)
        self._spelling.append(Token(token.kind, spelling or token.text))
        return token

    def _fail(self, token: Token, fault: str) -> NoReturn:
        if token.kind == "name" and token.text == self._text:  # there is only one place
            raise InputError(fault)
        marked = f"{self._text}\n    {' ' * token.start}^"
        place = "at its end" if token.kind == "end" else f"at character {token.start + 1}"
        raise InputError(f"the flavour expression has a mistake {place}: {fault}\n    {marked}")
