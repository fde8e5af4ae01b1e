"""Input checks that refuse, with a reason, what the coefficient functions do not cover."""

from pdfevo.errors import AccuracyWarning, InputError, Remedy, warn
from pdfevo.evolution.partons import Partons
from pdfevo.qcd.options import one_of
from pdfevo.qcd.theory import Theory


def check_theory(theory: Theory, what: str, kind: str = "unpolarised") -> None:
    """Refuse a theory for which the structure function named `what` is not implemented."""
    if theory.kind != kind:
        hint = {"polarised": "; use dis.g1", "unpolarised": "; use dis.structure_functions"}
        raise InputError(
            f"{what} needs {kind} partons, and the theory's kind is {theory.kind!r}",
            Remedy(hint.get(theory.kind, ""), ""),
        )
    if theory.expanded_xif != 1:
        raise InputError(
            f"The theory has expanded_xif={theory.expanded_xif:g}, with which {what} is not built. "
            "To vary a scale, use ",
            Remedy("mur2_over_muf2 in its place.", "--mur2-over-muf2 in place of --expanded-xif."),
        )


def check_partons(partons: Partons, what: str, kind: str = "unpolarised") -> None:
    """Require a `Partons` object whose theory passes `check_theory`."""
    if not isinstance(partons, Partons):
        raise InputError(
            f"{what} needs Partons, not a {type(partons).__name__}; use grid.at(q2=...)"
        )
    check_theory(partons.theory, what, kind)


def check_slope(theory: Theory) -> None:
    """Refuse or warn if the theory departs from the exact QCD equations that the slope assumes."""
    if theory.qed:
        raise InputError("the slope of F2 with QED is not built; use a theory with qed=None")
    if theory.is_truncated or (theory.alphas_solution == "expanded" and theory.loops > 1):
        warn(
            "the slope of F2 is taken from the exact equations, which a truncated solution or an "
            "expanded α_s obeys only up to higher orders; that can move the slope by 5% and a "
            "gluon from it by 25%. Use a theory with solution='exact' and alphas_solution='exact'",
            AccuracyWarning,
        )


def checked_choice(value: object, name: str, choices: tuple[str, ...]) -> str:
    """Return the standard spelling of one of `choices`. A Unicode minus sign is accepted."""
    spelt = value.strip().replace("−", "-") if isinstance(value, str) else value
    return one_of(spelt, name, choices)
