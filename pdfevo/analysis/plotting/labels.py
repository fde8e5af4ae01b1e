"""The text on figures: symbols of flavours, labels of axes, and titles.

Symbols are in matplotlib's mathtext. `kind` is as in `Theory.kind`, and `quantity` is the column
of values in a table of `pdfevo.curves`: "xf", "fraction", "alphas" or "luminosity".
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from pdfevo.analysis.tables.luminosity import channel_pairs

if TYPE_CHECKING:
    from pandas import DataFrame

_SYMBOLS = {"singlet": r"\Sigma", "valence": "V", "photon": r"\gamma"}
_FORMS = {"polarised": r"\Delta {}", "fragmentation": "D_{{{}}}", "transversity": "h_1^{{{}}}"}
_SUMMED_CHANNELS = {"qqbar": r"q\bar{q}", "qg": "qg", "qq": "qq"}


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


def flavour_label(name: str, kind: str = "unpolarised") -> str:
    """The symbol of a flavour, given its standard name, without the dollar signs."""
    symbol = rf"\bar{{{name[0]}}}" if name.endswith("bar") else name.replace("+", "^+")
    return _FORMS.get(kind, "{}").format(_SYMBOLS.get(name, symbol))


def variable(kind: str) -> str:
    """The letter of the momentum fraction."""
    return "z" if kind == "fragmentation" else "x"


def xf_label(name: str, kind: str) -> str:
    """The symbol of x times a flavour ("f" for any flavour), without the dollar signs."""
    return f"{variable(kind)}{flavour_label(name, kind)}"


def kind_of(table: DataFrame) -> str:
    """The kind of the partons in a table."""
    return table["kind"].iloc[0] if "kind" in table else "unpolarised"


def curve_symbol(quantity: str, name: str, kind: str) -> str:
    """The symbol of a flavour or of a luminosity channel, without the dollar signs."""
    if quantity != "luminosity":
        return flavour_label(name, kind)
    return _SUMMED_CHANNELS.get(name) or " ".join(map(flavour_label, channel_pairs(name)[0]))


def axis_labels(quantity: str, name: str | None, rows: DataFrame) -> tuple[str, str]:
    """The horizontal and vertical labels; `name` is the flavour or channel, or None if several."""
    kind = kind_of(rows)
    x, f = variable(kind), name or "f"
    if quantity == "xf":
        return f"${x}$", f"${xf_label(f, kind)}({x}, Q)$"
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
        parts.append("bands: " + band.replace("μ_r² ×", r"$\mu_r^2\,\times$"))
    return ", ".join(parts)
