"""The labels of axes and curves, read off a table."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pdfevo.analysis.curves.luminosity import SUMS, channel_pairs
from pdfevo.analysis.figures.labels import flavour_label, variable, xf_label

if TYPE_CHECKING:
    from pandas import DataFrame

_SUMS = dict(zip(SUMS, (r"q\bar{q}", "qg", "qq"), strict=True))


def kind_of(table: DataFrame) -> str:
    """The kind of the partons in a table."""
    return table["kind"].iloc[0] if "kind" in table else "unpolarised"


def symbol(quantity: str, name: str, kind: str) -> str:
    """A flavour or a channel in mathtext, without the dollar signs."""
    if quantity != "luminosity":
        return flavour_label(name, kind)
    return _SUMS.get(name) or " ".join(map(flavour_label, channel_pairs(name)[0]))


def axis_labels(quantity: str, name: str | None, rows: DataFrame) -> tuple[str, str]:
    """Below and beside a panel that shows one flavour or channel, or else several."""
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
    index = f"_{{{symbol(quantity, name, kind)}}}" if name else ""
    return "$M$ (GeV)", rf"${spin}\mathcal{{L}}{index}$ (GeV$^{{-2}}$)"


def origin(rows: DataFrame) -> str:
    """The end of a label that says from where pdfevo evolved some rows, if it did."""
    starts = [
        f"{q:.4g}" if q < 1e4 else f"{q:.0f}" for q in rows["evolved_from_q"].dropna().unique()
    ]
    return f", evolved from {' and '.join(starts)} GeV" if starts else ""


def scale_text(q: float) -> str:
    """The scale of a curve against x."""
    if float(f"{q:.4g}") != float(f"{q:.9g}") and float(f"{q * q:.4g}") == float(f"{q * q:.9g}"):
        return f"$Q^2$ = {q * q:.6g} GeV$^2$"
    return f"$Q$ = {q:.6g} GeV"


def heading(quantity: str, rows: DataFrame) -> str:
    """What all the curves of a panel share: the scale or the energy, and the meaning of a band."""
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
