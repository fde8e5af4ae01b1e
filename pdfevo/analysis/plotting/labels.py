"""The text on figures: symbols of flavours, labels of axes, and titles.

Symbols are in matplotlib's mathtext. `kind` is as in `Theory.kind`, and `quantity` is the column
of values in a table of `pdfevo.curves`: "xf", "fraction", "alphas" or "luminosity".
"""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterable
from typing import TYPE_CHECKING

from pdfevo.analysis.tables.luminosity import channel_pairs
from pdfevo.qcd.expressions import EVOLUTION_BASIS, Token, expression

if TYPE_CHECKING:
    from pandas import DataFrame

_SYMBOLS = {"singlet": r"\Sigma", "valence": "V", "photon": r"\gamma"}
_FORMS = {"polarised": r"\Delta {}", "fragmentation": "D_{{{}}}", "transversity": "h_1^{{{}}}"}
_SUMMED_CHANNELS = {"qqbar": r"q\bar{q}", "qg": "qg", "qq": "qq"}

# The name of a set's files is a family with a year or version, the order, and any variants.
_FILE_NAME = re.compile(
    r"(?P<family>[a-z]+\d[a-z\d_+-]*?)(?:[_-]|(?<=\d)|(?<=\d[a-z]))"
    r"(?P<order>(?:(?-i:a)?n3|n{0,3})lo)"
    r"(?P<variants>[_.-][\w.+-]+)?(?:/(?P<member>\d+))?",
    re.IGNORECASE,
)


def literal(text: str) -> str:
    """Escape text that matplotlib must not read as mathematics."""
    return text.replace("$", r"\$")


def legend_text(text: str) -> str:
    """Keep the mathematics in a user's label, or escape it if matplotlib cannot parse it."""
    from matplotlib.cbook import is_math_text
    from matplotlib.mathtext import MathTextParser

    try:
        if is_math_text(text):
            MathTextParser("path").parse(text)
    except ValueError:
        return literal(text)
    return text


def proper_name(label: str) -> str:
    """Write the names of sets in a label as a paper would, and leave all other words alone.

    >>> proper_name("NNPDF40_nnlo_as_01180 × mstw2008lo.68cl/3")
    'NNPDF4.0 NNLO × MSTW2008 LO member 3'
    """
    return legend_text(re.sub(r"[^\s,]+", lambda word: _proper_word(word[0]), label))


def proper_names(labels: Iterable[object]) -> dict[str, str]:
    """The `proper_name` of each label, except where two labels would then look the same."""
    names = {str(label): proper_name(str(label)) for label in labels}
    taken = list(names.values())
    return {
        label: name if taken.count(name) == 1 else legend_text(label)
        for label, name in names.items()
    }


def _proper_word(word: str) -> str:
    parts = _FILE_NAME.fullmatch(word)
    if not parts:
        return word
    family = re.sub(r"^[a-z]+(?=\d)", lambda letters: letters[0].upper(), parts["family"])
    # These two groups number their versions, where the others give a year.
    family = re.sub(r"^((?:NN|HERA)PDF[a-z]*\d)(\d)(?!\d)", r"\1.\2", family)
    order = parts["order"].upper().replace("AN3", "aN3")
    # A band has its own stated confidence level, and α_s(M_Z) = 0.118 is the usual value.
    variants = re.sub(r"[_.](\d\dcl|as_?0?1180?)(?![^_.])", "", parts["variants"] or "")
    variants = re.sub(r"as_?0?(1\d{2,3})(?!\d)", r"(α = 0.\1)", variants).replace("_", " ")
    variants = variants.lstrip(".-").replace("α", r"$\alpha_s$")
    member = f"member {parts['member']}" if parts["member"] else ""
    return " ".join(f"{family.replace('_', ' ')} {order} {variants} {member}".split())


def reference_label(relation: str, reference: str) -> str:
    """The label of a lower panel, such as "ratio to CT18 NNLO", in lines that fit its height."""
    lines = [reference] if "$" in reference else textwrap.wrap(reference, 18)
    return "\n".join([relation, *lines])


def flavour_label(name: str, kind: str = "unpolarised") -> str:
    """The symbol of a flavour or an expression ("f" for any), without the dollar signs."""
    tokens = _tokens(name)
    return "".join(_token_label(token, kind) for token in tokens).replace("*", r"\,")


def factor_label(name: str, kind: str = "unpolarised") -> str:
    """The `flavour_label`, in parentheses if it has several parts, for use in a product."""
    symbol = flavour_label(name, kind)
    return symbol if len(_tokens(name)) == 1 else f"({symbol})"


def is_ratio(name: str) -> bool:
    """Whether a flavour is a ratio, in which the factors of x cancel."""
    return name != "f" and expression(name).is_ratio


def _tokens(name: str) -> tuple[Token, ...]:
    if name == "f":
        return (Token("name", name),)
    tokens = expression(name).tokens
    # A product is set with a thin space, which would run a following number into its neighbour.
    return tuple(
        token._replace(text=r"\times ") if token.text == "*" and after.kind == "number" else token
        for token, after in zip(tokens, (*tokens[1:], tokens[0]), strict=True)
    )


def _token_label(token: Token, kind: str) -> str:
    text = token.text
    if token.kind == "number":
        digits, _, power = text.lower().partition("e")
        return rf"{digits}{{\times}}10^{{{int(power)}}}" if power else digits
    if token.kind != "name":
        return text
    if text in EVOLUTION_BASIS:
        symbol = f"{text[0]}_{{{text[1:]}}}"
    else:
        symbol = rf"\bar{{{text[0]}}}" if text.endswith("bar") else text.replace("+", "^+")
    return _FORMS.get(kind, "{}").format(_SYMBOLS.get(text, symbol))


def variable(kind: str) -> str:
    """The letter of the momentum fraction."""
    return "z" if kind == "fragmentation" else "x"


def xf_label(name: str, kind: str) -> str:
    """The symbol of x times a flavour ("f" for any flavour), without the dollar signs."""
    if is_ratio(name):
        return flavour_label(name, kind)
    return f"{variable(kind)}{factor_label(name, kind)}"


def xf_axis_label(names: list[str], kind: str, scale: str) -> str:
    """The label of an axis that shows these flavours, as functions of x and of `scale`."""
    if len(names) == 1 and len(_tokens(names[0])) > 1:
        return f"${xf_label(names[0], kind)}$"
    if all(map(is_ratio, names)):
        return "ratio"
    symbol = xf_label(names[0] if len(names) == 1 else "f", kind)
    return f"${symbol}({variable(kind)}, {scale})$" + (
        " or ratio" if any(map(is_ratio, names)) else ""
    )


def kind_of(table: DataFrame) -> str:
    """The kind of the partons in a table."""
    return table["kind"].iloc[0] if "kind" in table else "unpolarised"


def curve_symbol(quantity: str, name: str, kind: str) -> str:
    """The symbol of a flavour or of a luminosity channel, without the dollar signs."""
    if quantity != "luminosity":
        return flavour_label(name, kind)
    return _SUMMED_CHANNELS.get(name) or " ".join(map(factor_label, channel_pairs(name)[0]))


def axis_labels(quantity: str, names: list[str], rows: DataFrame) -> tuple[str, str]:
    """The horizontal and vertical labels of a panel that shows these flavours or channels."""
    kind, name = kind_of(rows), names[0] if len(names) == 1 else None
    x, f = variable(kind), name or "f"
    if quantity == "xf":
        return f"${x}$", xf_axis_label(names, kind, "Q")
    if quantity == "fraction":
        integral = rf"\int_{{{rows['x_min'].iloc[0]:.3g}}}^1"
        return "$Q$ (GeV)", rf"${integral} {xf_label(f, kind)}({x}, Q)\,\mathrm{{d}}{x}$"
    if quantity == "alphas":
        return "$Q$ (GeV)", r"$\alpha_s(Q)$"
    spin = {"polarised": r"\Delta", "transversity": r"\delta"}.get(kind, "")
    index = f"_{{{curve_symbol(quantity, name, kind)}}}" if name else ""
    return "$M$ (GeV)", rf"${spin}\mathcal{{L}}{index}$ (GeV$^{{-2}}$)"


def evolved_from_text(rows: DataFrame) -> str:
    """A suffix for a label, giving the scale from which the rows were evolved, if they were."""
    starts = [
        f"{q:.4g}" if q < 1e4 else f"{q:.0f}" for q in rows["evolved_from_q"].dropna().unique()
    ]
    return f", evolved from {' and '.join(starts)} GeV" if starts else ""


def scale_text(q: float) -> str:
    """Write a scale in GeV as Q, or as Q² if only that is a round number."""
    if float(f"{q:.4g}") != float(f"{q:.9g}") and float(f"{q * q:.4g}") == float(f"{q * q:.9g}"):
        return f"$Q^2$ = {q * q:.6g} GeV$^2$"
    return f"$Q$ = {q:.6g} GeV"


def title(quantity: str, rows: DataFrame) -> str:
    """State what all curves of a panel share: the scale or energy, and the meaning of a band."""
    parts = []
    if quantity == "xf" and rows["q"].nunique() == 1:
        parts.append(scale_text(rows["q"].iloc[0]))
    if quantity == "luminosity":
        energy = rows["sqrt_s"].iloc[0]
        size = f"{energy / 1e3:g} TeV" if energy >= 1e3 else f"{energy:g} GeV"
        parts.append(rf"$\sqrt{{s}}$ = {size}")
    for band in rows["band"].dropna().unique():
        typeset = band.replace("μ_r² ×", r"$\mu_r^2\,\times$")
        typeset = typeset.replace("α_s(M_Z)", r"$\alpha_s(M_Z)$")
        parts.append("bands: " + re.sub(r"^m_[cbt]", r"$\g<0>$", typeset))
    if quantity == "fraction":
        parts.insert(0, "Momentum fractions")
    return ", ".join(parts)
