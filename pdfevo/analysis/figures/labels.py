"""The words on figures."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import fields

from pdfevo.errors import InputError, Remedy
from pdfevo.qcd.theory import Theory

SIGNED = ("polarised", "transversity")
"""The kinds that change sign, so that a ratio or a logarithm says little."""

_SYMBOLS = {"singlet": r"\Sigma", "valence": "V", "photon": r"\gamma"}
_FORMS = {"polarised": r"\Delta {}", "fragmentation": "D_{{{}}}", "transversity": "h_1^{{{}}}"}
_REFERENCE = ("alphas", "alphas_q2", "alphas_nf")


def literal(text: str) -> str:
    """Text that matplotlib must not read as mathematics."""
    return text.replace("$", r"\$")


def legend_text(text: str) -> str:
    """A label with its mathematics kept, unless matplotlib could not draw that."""
    from matplotlib.cbook import is_math_text
    from matplotlib.mathtext import MathTextParser

    try:
        if is_math_text(text):
            MathTextParser("path").parse(text)
    except ValueError:
        return literal(text)
    return text


def flavour_label(name: str, kind: str = "unpolarised") -> str:
    """A flavour's standard name in mathtext, without the dollar signs."""
    symbol = rf"\bar{{{name[0]}}}" if name.endswith("bar") else name.replace("+", "^+")
    return _FORMS.get(kind, "{}").format(_SYMBOLS.get(name, symbol))


def variable(kind: str) -> str:
    """The letter of the momentum fraction."""
    return "z" if kind == "fragmentation" else "x"


def xf_label(name: str, kind: str) -> str:
    """x times a flavour, or times "f" for any, in mathtext without the dollar signs."""
    return f"{variable(kind)}{flavour_label(name, kind)}"


def theory_labels(theories: Sequence[Theory]) -> list[str]:
    """Each theory's order, and whatever else sets it apart from others of that order."""
    labels = []
    for theory in theories:
        peers = [other for other in theories if other.order == theory.order]
        differing = [
            field.name
            for field in fields(Theory)
            if len({getattr(other, field.name) for other in peers}) > 1
        ]
        words = [_setting(theory, name) for name in differing if name not in _REFERENCE[1:]]
        labels.append(", ".join([theory.order, *filter(None, words[:2])]))
    return labels


def chosen_labels(labels: str | Sequence[str] | None, defaults: list[str]) -> list[str]:
    """The user's labels or else the defaults, numbered where they would be the same."""
    if labels is not None:
        given = [labels] if isinstance(labels, str) else [str(label) for label in labels]
        if len(given) != len(defaults):
            raise InputError(
                f"there are {len(given)} labels for {len(defaults)} inputs; give ",
                Remedy("labels= one for each", "--label once for each"),
            )
        defaults = given
    counts, seen = Counter(defaults), Counter[str]()
    numbered = []
    for label in defaults:
        seen[label] += 1
        numbered.append(f"{label} ({seen[label]})" if counts[label] > 1 else label)
    return numbered


def _setting(theory: Theory, name: str) -> str:
    value = getattr(theory, name)
    if name == "alphas":
        return rf"$\alpha_s$({theory.alphas_q2**0.5:.3g} GeV) = {value:.4g}"
    if name == "mur2_over_muf2":
        return rf"$\mu_r^2/\mu_f^2$ = {value:g}"
    if name == "qed":
        return "QED" if value else ""
    if isinstance(value, tuple):
        return f"{name} {', '.join(f'{number:g}' for number in value)}"
    return "" if value is None else f"{name} = {value}"
