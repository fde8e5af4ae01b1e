"""The command-line options that choose a Theory, and the description of a Theory in words."""

from dataclasses import fields
from typing import Any

import click

from pdfevo.cli import options as shared
from pdfevo.cli.options import FLAVOUR_COUNT, Decorator, Number, Options, scale
from pdfevo.errors import InputError, warn
from pdfevo.grids.loading.load import load
from pdfevo.grids.theory.closure_test import anchored
from pdfevo.qcd.cards.entries import names_a_card
from pdfevo.qcd.kinds import KINDS
from pdfevo.qcd.options import ALPHAS_SOLUTIONS, MASS_SCHEMES, ORDERS, SOLUTIONS
from pdfevo.qcd.running.beta import Z_MASS
from pdfevo.qcd.running.electromagnetic import QED
from pdfevo.qcd.theory import Theory

_FIELDS = tuple(field.name for field in fields(Theory) if field.name not in ("alphas_q2", "qed"))
_QED_OPTIONS = (
    "qed",
    "alpha",
    "alpha_q",
    "alpha_q2",
    "qed_mixed",
    "qed_second_order",
    "qed_leptons",
)
_OTHER_OPTIONS = ("alphas_q", "alphas_q2", "lambda_qcd", "lambda_nf", "theory_from")
_IMPLAUSIBLE_AT_Z = 0.16  # a larger α_s was probably meant for a lower scale


def _order_option(flag: str, text: str) -> Decorator:
    def by_number(_: click.Context, __: click.Parameter, order: str | None) -> str | int | None:
        return int(order) if order and order.isdigit() else order

    choices = [*ORDERS, "0", "1", "2", "3"]
    return shared.choice_option(flag, choices, text, callback=by_number, metavar="LO|NLO|NNLO|N3LO")


theory_options = shared.together(
    _order_option("--order", "The order. This and the options below replace the set's own theory."),
    click.option("--alphas", type=Number(), help="alpha_s, at M_Z unless a scale is given."),
    shared.scale_options("alphas-", "The scale of --alphas"),
    click.option("--alphas-nf", type=FLAVOUR_COUNT, metavar="NF", help="Flavours in --alphas."),
    _order_option("--alphas-order", "The order of the running of alpha_s, if not --order."),
    shared.choice_option("--alphas-solution", ALPHAS_SOLUTIONS, "How that running is solved."),
    click.option(
        "--lambda-qcd", type=Number(), metavar="GEV", help="Lambda, in place of --alphas."
    ),
    click.option("--lambda-nf", type=FLAVOUR_COUNT, metavar="NF", help="Flavours in --lambda-qcd."),
    shared.list_option(
        "--masses",
        each=Number(infinite=True),
        metavar="M",
        help="Charm, bottom and top masses in GeV; a quark left off is never active.",
    ),
    click.option(
        "--nf",
        "--fixed-nf",
        "nf",
        type=FLAVOUR_COUNT,
        metavar="NF",
        help="A fixed number of flavours, in place of thresholds.",
    ),
    click.option("--mur2-over-muf2", type=Number(), help="The ratio mu_r^2/mu_f^2."),
    click.option(
        "--expanded-xif", type=Number(), metavar="XI", help="Vary mu_f by XI, in the expanded way."
    ),
    shared.choice_option("--mass-scheme", MASS_SCHEMES, "With msbar, --masses are m(m)."),
    shared.list_option(
        "--matching-ratios",
        each=Number(),
        metavar="R",
        help="Each threshold over its mass: one number, or one for each quark.",
    ),
    click.option(
        "--intrinsic/--no-intrinsic",
        default=None,
        help="Match with the terms that start from the heavy quark.",
    ),
    click.option(
        "--devolved-from-nf",
        type=FLAVOUR_COUNT,
        metavar="NF",
        help="With --intrinsic, go back up to this nf by the exact inverse of the way down.",
    ),
    shared.choice_option("--solution", SOLUTIONS, "How the evolution equation is solved."),
    click.option(
        "--anchor-q2",
        type=Number(),
        metavar="Q2",
        help="Where a truncated solution starts, in GeV^2.  [default: the input's lowest scale]",
    ),
    shared.choice_option("--kind", list(KINDS), "What evolves; polarised is helicity."),
    click.option(
        "--n3lo-variant",
        metavar="central|A|B",
        help="A and B bracket the unknown part of N3LO; gg:A,qq:B varies single functions.",
    ),
    click.option("--qed/--no-qed", default=None, help="Evolve the photon too."),
    click.option("--alpha", type=Number(), help="QED's alpha, at M_Z unless a scale is given."),
    shared.scale_options("alpha-", "The scale of --alpha"),
    click.option(
        "--qed-mixed/--no-qed-mixed", default=None, help="The kernels of order alpha alpha_s."
    ),
    click.option(
        "--qed-second-order/--no-qed-second-order",
        default=None,
        help="The kernels of order alpha^2.",
    ),
    click.option(
        "--qed-leptons/--no-qed-leptons", default=None, help="The photon's loss to leptons."
    ),
    click.option(
        "--theory-from",
        metavar="SET|CARD",
        help="Start from the theory of another set, or of an NNPDF or EKO card (.yaml or .tar).",
    ),
)


def chosen_theory(own: Theory | None, options: Options, name: str) -> Theory:
    """Change the input's `own` theory as the options say. Messages call the input `name`."""
    if options["theory_from"] is not None:
        name = options["theory_from"]
        own = _borrowed_theory(name, options["kind"], own)
    changes = {field: options[field] for field in _FIELDS if options[field] is not None}
    if len(changes.get("matching_ratios", ())) == 1:
        changes["matching_ratios"] = changes["matching_ratios"][0]
    if any(options[key] is not None for key in _QED_OPTIONS):
        changes["qed"] = _chosen_qed(own.qed if own else None, options)
    reference = scale(options, "alphas-")
    if "alphas" in changes:
        changes["alphas_q2"] = reference or Z_MASS**2
        if not reference and _IMPLAUSIBLE_AT_Z < changes["alphas"] < 1:
            warn(
                f"--alphas {changes['alphas']:g} is taken at M_Z, where α_s is about 0.118; "
                "for another scale, add --alphas-q2 or --alphas-q"
            )
    elif reference or "alphas_nf" in changes:
        raise InputError("a scale or an nf for α_s is given, but not its value; add --alphas")
    if "nf" in changes and "masses" in changes:
        raise InputError("--nf fixes the number of flavours and --masses varies it; give one")
    if options["lambda_qcd"] or options["lambda_nf"]:
        changes |= _coupling_from_lambda(own, changes, options)
    if own is None:
        return _new_theory(changes, name)
    return own.replace(**changes) if changes else own


def _borrowed_theory(name: str, kind: str | None, own: Theory | None) -> Theory | None:
    """The theory of a card or of a set. Unless a card says otherwise, it has the input's kind."""
    if names_a_card(name):
        if kind is None and own is not None and own.kind != "unpolarised":
            kind = own.kind
        return Theory.from_card(name, kind=kind)
    grid = load(name)
    return grid.theory and anchored(grid.theory, grid)


def _chosen_qed(own: QED | None, options: Options) -> QED | None:
    alpha, reference = options["alpha"], scale(options, "alpha-")
    switches = {name: options[f"qed_{name}"] for name in ("mixed", "second_order", "leptons")}
    if options["qed"] is False:
        if alpha or reference or any(switches.values()):
            raise InputError("--no-qed leaves nothing for the other QED options to choose")
        return None
    if reference and not alpha:
        raise InputError("a scale for α is given, but not its value; add --alpha")
    own = own or QED()
    if not alpha:
        alpha, reference = own.alpha, own.q2
    kept = {name: getattr(own, name) if on is None else on for name, on in switches.items()}
    return QED(alpha, q2=reference or Z_MASS**2, **kept)


def _coupling_from_lambda(
    own: Theory | None, changes: dict[str, Any], options: Options
) -> dict[str, Any]:
    if "alphas" in changes or not (options["lambda_qcd"] and options["lambda_nf"]):
        raise InputError("--lambda-qcd and --lambda-nf go together, and in place of --alphas")
    order = changes.get("alphas_order", changes.get("order", own.alphas_order if own else "LO"))
    nf = options["lambda_nf"]
    fixed = Theory.from_lambda(order, lambda_qcd=options["lambda_qcd"], lambda_nf=nf, nf=nf)
    return {"alphas": fixed.alphas, "alphas_q2": fixed.alphas_q2, "alphas_nf": nf}


def changes_theory(options: Options) -> bool:
    """Whether any theory option was given."""
    return any(options[key] is not None for key in (*_FIELDS, *_QED_OPTIONS, *_OTHER_OPTIONS))


def _new_theory(given: dict[str, Any], name: str) -> Theory:
    missing = [f"--{field}" for field in ("order", "alphas") if field not in given]
    if "masses" not in given and "nf" not in given:
        missing.append("--masses (or --nf)")
    if missing:
        raise InputError(
            f"{name} does not say how it evolves; give {', '.join(missing)}, as in "
            "'--order NLO --alphas 0.118 --masses 1.4 4.75', or --theory-from with a set or a card"
        )
    return Theory(**given)


def theory_text(theory: Theory) -> str:
    """Describe a Theory on one line."""
    at_z = abs(theory.alphas_q2**0.5 - Z_MASS) < 0.02  # sets often round M_Z
    reference = "M_Z" if at_z else f"{theory.alphas_q2:.7g} GeV²"
    parts = [theory.order, f"α_s({reference}) = {theory.alphas:.6g}"]
    if theory.alphas_nf != theory.nf_at(q2=theory.alphas_q2):
        parts[-1] += f" with nf = {theory.alphas_nf}"
    if theory.alphas_order != theory.order:
        parts[-1] += f" running at {theory.alphas_order}"
    if theory.alphas_solution != "exact":
        parts[-1] += f" ({theory.alphas_solution})"
    count = len(theory.thresholds)
    masses = [f"m_{quark} = {theory.masses[i]:.6g}" for i, quark in enumerate("cbt"[:count])]
    parts.append(f"{', '.join(masses)} GeV" if masses else f"fixed nf = {theory.nf or 3}")
    ratios = ", ".join(f"{ratio:g}" for ratio in theory.matching_ratios[:count])
    anchor = f" from {theory.anchor_q2:.7g} GeV²" if theory.anchor_q2 else ""
    remarks = {
        "MS-bar masses": theory.mass_scheme == "msbar",
        f"thresholds at {ratios} times the masses": any(theory.scheme.matching_logs.values()),
        "intrinsic matching": theory.intrinsic,
        f"μ_r²/μ_f² = {theory.mur2_over_muf2:g}": theory.mur2_over_muf2 != 1,
        f"expanded variation of μ_f by {theory.expanded_xif:g}": theory.expanded_xif != 1,
        f"truncated solution{anchor}": theory.is_truncated,
        f"variant {theory.n3lo_variant}": theory.n3lo_variant != "central",
        theory.kind: theory.kind != "unpolarised",
    }
    parts += [remark for remark, holds in remarks.items() if holds]
    if qed := theory.qed:
        has = {"α": True, "αα_s": qed.mixed, "α²": qed.second_order}
        orders = " and ".join(order for order, included in has.items() if included)
        parts.append(f"QED of order {orders} with α({qed.q2:.7g} GeV²) = 1/{1 / qed.alpha:.6g}")
        if not qed.leptons:
            parts.append("no loss to leptons")
    return ", ".join(parts)
