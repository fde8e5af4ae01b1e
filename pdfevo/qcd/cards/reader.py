"""Translating a theory card of NNPDF or of EKO into the arguments of a Theory.

NNPDF's cards are flat, with keys such as ``PTO`` and ``ModEv``. EKO divides the same choices
between a theory card and an operator card. In both cases EKO does the evolution, so a key means
what it means in EKO 0.15 (arXiv:2202.02338). docs/reference/cards.md lists the keys.
"""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from pdfevo.errors import FileFormatError, InputError, Part, Remedy, warn
from pdfevo.qcd.cards.entries import CardSource, Entries, is_archive, read_entries
from pdfevo.qcd.cards.operator_card import SCALE_VARIATIONS, OperatorCard, read_operator_card
from pdfevo.qcd.kinds import KINDS
from pdfevo.qcd.options import ORDERS, one_of
from pdfevo.qcd.running.electromagnetic import QED
from pdfevo.qcd.splitting.unpolarised.n3lo import VARIED_FUNCTIONS

VARIANT_NUMBERS = ("central", "A", "B")
"""The variants that the entries 0, 1 and 2 of ``n3lo_ad_variation`` choose."""

_Theory = TypeVar("_Theory")  # this module cannot import Theory, which imports it

_POLARISED = re.compile(r"\bpolari[sz]ed|PDFpol", re.I)
_FIXED_SCHEMES = ("FFNS", "FFN0")
_FONLL_PARTS = ("FONLL-FFNS", "FONLL-FFN0")
_SCHEMES = ("ZM-VFNS", "VFNS", *(f"FONLL-{x}" for x in "ABCDEF"), *_FONLL_PARTS, *_FIXED_SCHEMES)

# These keys describe the hard cross section or the fit, and EKO does not use them.
_NOT_EVOLUTION = (
    *("ID", "CKM", "MZ", "MW", "GF", "SIN2TW", "TMC", "MP", "IC", "IB", "global_nx"),
    *("DAMP", "DAMPPOWER", "DAMPPOWERc", "DAMPPOWERb", "FONLLParts", "PTODIS", "n3lo_cf_variation"),
    *("kDIScThr", "kDISbThr", "kDIStThr", "RenScaleVar", "FactScaleVar"),
)


@dataclass
class Card:
    """The contents of a card: the arguments of a Theory, and the settings that a Theory lacks.

    Attributes
    ----------
    name : str
        What messages call the card.
    arguments : dict
        The arguments of `Theory`.
    q0, nf0 : float or None, int or None
        The starting scale in GeV and the number of flavours there, if the card gives them.
    xi_r, xi_f, xi_a : float
        The factors on the renormalisation, factorisation and fragmentation scales of a cross
        section. `xi_f` is 1 if the card's variation is a part of the evolution.
    notes : list
        Warnings about keys that pdfevo does not treat exactly as EKO does.
    """

    name: str
    arguments: dict[str, Any] = field(default_factory=dict)
    q0: float | None = None
    nf0: int | None = None
    xi_r: float = 1.0
    xi_f: float = 1.0
    xi_a: float = 1.0
    notes: list[tuple[Part, ...]] = field(default_factory=list)

    def make(self, theory_type: Callable[..., _Theory]) -> _Theory:
        """Make the Theory, and give the `notes` as warnings."""
        try:
            theory = theory_type(**self.arguments)
        except InputError as error:
            raise InputError(f"{self.name} does not give a usable theory: ", *error.parts) from None
        for note in self.notes:
            warn(note)
        return theory

    def warn_of_scale_factors(self) -> None:
        """Warn of each factor on a scale of the cross section, which a Theory does not hold."""
        for key, value in {"XIR": self.xi_r, "XIF": self.xi_f, "XIA": self.xi_a}.items():
            if value != 1:
                warn(
                    f"{self.name} has {key} = {value:g}, which varies a scale of the cross section "
                    "and leaves the evolution unchanged. The theory does not hold it, so apply "
                    "that factor when you compute a cross section."
                )


def read_card(
    source: CardSource, operator: CardSource | None = None, kind: str | None = None
) -> Card:
    """Read a theory card, with EKO's `operator` card if there is one; see `Theory.from_card`."""
    theory = read_entries(source, "theory")
    if operator is None and is_archive(source):
        operator = source
    card = Card(theory.name)
    if kind is not None:
        card.arguments["kind"] = one_of(kind, "kind", list(KINDS))
    settings = None if operator is None else read_operator_card(operator)
    if "PTO" in theory or "ModEv" in theory:
        _read_nnpdf(card, theory, settings)
    elif "order" in theory or "couplings" in theory:
        _read_eko(card, theory, settings)
    else:
        raise FileFormatError(
            f"{theory.name} is not a theory card, since it has neither NNPDF's key PTO nor EKO's "
            "key order."
        )
    theory.finish()
    if settings is not None:
        _set_start_and_kind(card, settings)
    # EKO always matches with the terms that start from the heavy quark, where they are known.
    card.arguments["intrinsic"] = card.arguments.get("kind", "unpolarised") == "unpolarised"
    if card.arguments["solution"] == "truncated" and card.q0:
        card.arguments["anchor_q2"] = card.q0**2
    return card


def _read_nnpdf(card: Card, theory: Entries, operator: OperatorCard | None) -> None:
    order = theory.integer("PTOEKO", 0, 3, theory.integer("PTO", 0, 3))
    card.arguments |= {
        "order": ORDERS[order],
        "alphas": theory.positive("alphas"),
        "alphas_q": theory.positive("Qref"),
        "alphas_nf": theory.integer("nfref", 3, 6) if "nfref" in theory else None,
    }
    card.q0 = theory.positive("Q0") if "Q0" in theory else None
    card.nf0 = theory.integer("nf0", 3, 6) if "nf0" in theory else None
    card.xi_r, card.xi_a = theory.positive("XIR", 1), theory.positive("XIA", 1)
    truncated = theory.word("ModEv", ("EXA", "TRN")) == "TRN"
    variation = theory.word("ModSV", SCALE_VARIATIONS, None)
    if operator is not None and (operator.truncated, operator.variation) != (truncated, variation):
        raise InputError(
            f"ModEv and ModSV in {theory.name} disagree with evolution_method and scvar_method in "
            f"{operator.configs.name}. Use the operator card that was made for this theory."
        )
    _set_solution(card, truncated, variation, theory.positive("XIF", 1))
    _read_nnpdf_flavours(card, theory, operator)
    _read_higher_orders(card, theory, "PTO_matching")
    if qed := theory.integer("QED", 0, 2, 0):
        if not math.isclose(theory.positive("Qedref", theory.get("Qref")), theory.number("Qref")):
            raise theory.unsupported("Qedref", "If it differs from Qref, EKO keeps α fixed.")
        _set_qed(card, qed, theory.positive("alphaem" if "alphaem" in theory else "alphaqed"))

    if theory.number("SxRes", 0):
        raise theory.unsupported("SxRes", "It asks for the resummation of logarithms of x.")
    if theory.number("fact_to_ren_scale_ratio", 1) != 1:
        raise theory.unsupported("fact_to_ren_scale_ratio", "Use XIF with ModSV: exponentiated.")
    if not theory.switch("EScaleVar", True) and variation:
        raise theory.unsupported("EScaleVar", "With ModSV, the evolution itself is varied.")
    theory.word("backward_inversion", ("exact",), None)
    comments = theory.get("Comments", "")
    kind_is_known = operator is not None or "kind" in card.arguments
    if not kind_is_known and isinstance(comments, str) and _POLARISED.search(comments):
        card.notes.append(
            (
                f"The comment in {card.name} speaks of polarised PDFs, but no key of a card says "
                "so, and the theory is unpolarised. To choose, give ",
                Remedy("kind='polarised' or kind='unpolarised'.", "--kind."),
            )
        )
    theory.skip(
        (*_NOT_EVOLUTION, "IterEv", "SxOrd", "Qedref", "alphaqed", "alphaem", "nfref", "nf0")
    )


def _read_nnpdf_flavours(card: Card, theory: Entries, operator: OperatorCard | None) -> None:
    scheme = theory.word("FNS", _SCHEMES, "ZM-VFNS")
    most = theory.integer("MaxNfPdf", 3, 6, 5)  # NNPDF's default
    if theory.integer("MaxNfAs", 3, 6, most) != most:
        raise theory.unsupported("MaxNfAs", f"It must equal MaxNfPdf, which is {most}.")
    masses = [theory.positive(f"m{quark}") for quark in "cbt"]
    ratios = [theory.number(f"k{quark}Thr", 1) for quark in "cbt"]
    if scheme in _FIXED_SCHEMES:
        most = theory.integer("NfFF", 3, 6)
        ratios = [0.0] * 3
    elif scheme in _FONLL_PARTS and operator is None:
        nf = theory.integer("NfFF", 3, 6)
        card.notes.append(
            (
                f"{theory.stated('FNS')}, so its cross sections need partons with {nf} flavours at "
                "every scale. A theory does not hold that, so ask for them with ",
                Remedy(f"nf={nf} when you evolve.", f"--to-nf {nf}."),
            )
        )
    _set_thresholds(card, masses, [*ratios[: most - 3], *[math.inf] * (6 - most)])
    if theory.word("HQ", ("POLE", "MSBAR"), "POLE") == "MSBAR":
        card.arguments["mass_scheme"] = "msbar"
        for quark, mass in zip("cbt"[: most - 3], masses, strict=False):
            if theory.positive(f"Qm{quark}") != mass:
                raise theory.unsupported(f"Qm{quark}", "Give each MS-bar mass as m(m).")
    theory.skip(("NfFF", "Qmc", "Qmb", "Qmt"))


def _read_eko(card: Card, theory: Entries, operator: OperatorCard | None) -> None:
    loops, qed = theory.array("order", (2,))
    if loops not in (1, 2, 3, 4) or qed not in (0, 1, 2):
        raise theory.unsupported("order", "The QCD order runs from 1 to 4, and QED's from 0 to 2.")
    couplings, heavy = theory.section("couplings"), theory.section("heavy")
    scale, nf = couplings.array("ref", (2,)).tolist()
    card.arguments |= {
        "order": ORDERS[int(loops) - 1],
        "alphas": couplings.positive("alphas"),
        "alphas_q": scale,
        "alphas_nf": nf,
    }
    xi = theory.positive("xif", 1)
    if operator is not None:
        _set_solution(card, operator.truncated, operator.variation, xi)
    else:
        remedy = Remedy("Give operator= too.", "Give an EKO archive, which holds both cards.")
        if xi != 1:
            unsaid = "but only EKO's operator card says how that scale is varied. "
            raise InputError(f"{theory.stated('xif')}, {unsaid}", remedy)
        _set_solution(card, False, None, xi)
        card.notes.append(
            (
                f"{card.name} leaves the method of solution and the kind of distribution to EKO's "
                "operator card, so the exact solution is assumed. ",
                remedy,
            )
        )

    masses, scales = heavy.array("masses", (3, 2)).T.tolist()
    ratios = heavy.array("matching_ratios", (3,)).tolist()
    _set_thresholds(card, masses, ratios)
    if heavy.word("masses_scheme", ("pole", "msbar")) == "msbar":
        card.arguments["mass_scheme"] = "msbar"
        if any(m != q and 0 < k < math.inf for m, q, k in zip(masses, scales, ratios, strict=True)):
            raise heavy.unsupported("masses", "Give each MS-bar mass as m(m).")
    _read_higher_orders(card, theory, "matching_order")
    if qed:
        if not couplings.switch("em_running", False):
            raise InputError(
                f"{card.name} asks for QED with a fixed α, which pdfevo does not have. "
                "Set couplings.em_running to true."
            )
        _set_qed(card, int(qed), couplings.positive("alphaem"))
    couplings.skip(("alphaem", "em_running"))
    couplings.finish()
    heavy.finish()


def _set_start_and_kind(card: Card, operator: OperatorCard) -> None:
    card.q0, card.nf0 = operator.q0, operator.nf0
    if card.arguments.setdefault("kind", operator.kind) != operator.kind:
        raise InputError(
            f"{operator.configs.name} is for the kind {operator.kind!r}, and not for "
            f"{card.arguments['kind']!r}."
        )


def _set_solution(card: Card, truncated: bool, variation: str | None, xi: float) -> None:
    """Set how the equations are solved, and how the factorisation scale is varied by `xi`."""
    card.arguments["solution"] = "truncated" if truncated else "exact"
    card.arguments["alphas_solution"] = "expanded" if truncated else "exact"
    if variation is None:
        card.xi_f = xi
    elif xi != 1:
        changed = (
            {"mur2_over_muf2": xi**2} if variation == "exponentiated" else {"expanded_xif": xi}
        )
        card.arguments |= changed


def _set_thresholds(card: Card, masses: Sequence[float], ratios: Sequence[float]) -> None:
    """Set the flavour scheme. A ratio of 0 makes a quark always active, and ∞ never."""
    always, never = ratios.count(0), ratios.count(math.inf)
    if always and list(ratios) == [0] * always + [math.inf] * never:
        card.arguments |= {"nf": 3 + always, "masses": masses if masses[0] else None}
    elif always:
        raise InputError(
            f"{card.name} has the matching ratios {list(ratios)}, so one heavy quark is always "
            "active while another has a threshold, which pdfevo does not have. Give each of them "
            "a threshold, or fix the number of flavours."
        )
    else:
        pairs = zip(masses, ratios, strict=True)
        card.arguments |= {
            "masses": [math.inf if ratio == math.inf else mass for mass, ratio in pairs],
            "matching_ratios": [1.0 if ratio == math.inf else ratio for ratio in ratios],
        }


def _read_higher_orders(card: Card, theory: Entries, matching_key: str) -> None:
    """Read the order of the matching, and the choice of the four-loop splitting functions."""
    order = ORDERS.index(card.arguments["order"])
    if theory.array(matching_key, (2,), [order, 0]).tolist() != [order, 0]:
        raise theory.unsupported(matching_key, f"At {ORDERS[order]} it must be [{order}, 0].")
    if not theory.switch("use_fhmruvv", True) and ORDERS[order] == "N3LO":
        raise theory.unsupported(
            "use_fhmruvv",
            "It asks for NNPDF's own, older approximations to the N3LO splitting functions. To "
            "use those of Falcioni, Herzog, Moch, Pelloni, Vogt and collaborators, which pdfevo "
            "has, set use_fhmruvv to true, and each entry of n3lo_ad_variation to 0, 1 or 2.",
        )
    if ORDERS[order] == "N3LO" and card.arguments["alphas_solution"] == "expanded":
        card.notes.append(
            (
                f"{card.name} asks for the expanded α_s at four loops. EKO's formula for it is "
                "correct only to three loops, so pdfevo uses its own, which is about 0.7% larger "
                "at 1.65 GeV for the same α_s(M_Z). The evolution differs from EKO's accordingly.",
            )
        )
    key = "n3lo_ad_variation"
    numbers = theory.array(key, (7,), [0] * 7)
    if not numbers.any():
        return
    if ORDERS[order] != "N3LO":
        card.notes.append((f"{theory.stated(key)}, which changes nothing at {ORDERS[order]}.",))
        return
    if not set(numbers) <= {0, 1, 2}:
        raise theory.unsupported(key, "Each entry must be 0 (central), 1 or 2.")
    if numbers[:4].any():
        pairs = zip(VARIED_FUNCTIONS, numbers, strict=False)
        variants = (f"{name}:{VARIANT_NUMBERS[int(number)]}" for name, number in pairs)
        card.arguments["n3lo_variant"] = ",".join(variants)
    if numbers[4:].any():
        card.notes.append(
            (
                f"{theory.stated(key)}. Its last three entries vary the non-singlet splitting "
                "functions, which are exact in pdfevo, so those entries change nothing.",
            )
        )


def _set_qed(card: Card, order: int, alpha: float) -> None:
    """Set QED as EKO has it, in which the photon does not lose momentum to leptons."""
    scale = card.arguments["alphas_q"]
    card.arguments["qed"] = QED(alpha, q=scale, second_order=order == 2, leptons=False)
    card.notes.append(
        (
            f"{card.name} includes QED. pdfevo runs α at one loop and α_s without QED corrections, "
            "whereas EKO couples their equations. Between M_Z and 1.65 GeV, that changes α by "
            "about 0.1% and α_s by about 0.03%.",
        )
    )
