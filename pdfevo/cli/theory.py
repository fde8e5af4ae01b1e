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
    _order_option(
        "--order",
        "Evolve at this perturbative order; alpha_s keeps its value at the reference scale. A "
        "set evolves with its own theory by default, and this option and those below each "
        "replace one part of it. A table needs --order, --alphas, and --masses or --nf, or else "
        "--theory-from. The defaults shown below are those for a table.",
    ),
    click.option(
        "--alphas", type=Number(), help="Set the strong coupling alpha_s at the reference scale."
    ),
    shared.scale_options(
        "alphas-", "Take --alphas at this reference scale", "The default is the Z mass."
    ),
    click.option(
        "--alphas-nf",
        type=FLAVOUR_COUNT,
        metavar="NF",
        help="Take --alphas to be the coupling for this number of flavours. By default it counts "
        "the quarks whose mass is at or below the reference scale.",
    ),
    _order_option(
        "--alphas-order",
        "Run alpha_s with the beta function of this order.  [default: that of --order]",
    ),
    shared.choice_option(
        "--alphas-solution",
        ALPHAS_SOLUTIONS,
        "Choose how the running of alpha_s is computed. 'exact' solves its renormalisation-group "
        "equation as it stands, and 'expanded' uses a series about the reference value, as NNPDF "
        "do.  [default: exact]",
    ),
    click.option(
        "--lambda-qcd",
        type=Number(),
        metavar="GEV",
        help="Set alpha_s through Lambda_QCD in GeV, in place of --alphas. It needs --lambda-nf.",
    ),
    click.option(
        "--lambda-nf",
        type=FLAVOUR_COUNT,
        metavar="NF",
        help="Take --lambda-qcd to be the value for this number of flavours.",
    ),
    shared.list_option(
        "--masses",
        each=Number(infinite=True),
        metavar="M",
        help="Set the charm, bottom and top masses, in GeV. A quark that is left off the end is "
        "never active. Without --alphas, alpha_s stays the set's own for the flavours that "
        "remain.",
    ),
    click.option(
        "--nf",
        "--fixed-nf",
        "nf",
        type=FLAVOUR_COUNT,
        metavar="NF",
        help="Keep this number of flavours active at every scale, in place of --masses. Without "
        "--alphas, alpha_s stays the set's own for that number.",
    ),
    click.option(
        "--mur2-over-muf2",
        type=Number(),
        help="Set the ratio mu_r^2/mu_f^2 of the squared renormalisation and factorisation "
        "scales.  [default: 1]",
    ),
    click.option(
        "--expanded-xif",
        type=Number(),
        metavar="XI",
        help="Vary the factorisation scale by the factor XI, as in scheme B of "
        "arXiv:1906.10698. The partons are evolved to XI times Q, and taken back to Q by a "
        "series in alpha_s. The result cannot be evolved further.  [default: 1]",
    ),
    shared.choice_option(
        "--mass-scheme",
        MASS_SCHEMES,
        "Take --masses to be pole masses, or MS-bar masses m(m).  [default: pole]",
    ),
    shared.list_option(
        "--matching-ratios",
        each=Number(),
        metavar="R",
        help="Put each heavy-quark threshold at this multiple of the quark's mass. Give one "
        "number, or one for each quark.  [default: 1]",
    ),
    click.option(
        "--intrinsic/--no-intrinsic",
        default=None,
        help="At each threshold, include the matching terms that start from the heavy quark. "
        "They matter if it is present below its threshold, as intrinsic charm is.  [default: "
        "no-intrinsic]",
    ),
    click.option(
        "--devolved-from-nf",
        type=FLAVOUR_COUNT,
        metavar="NF",
        help="State that the input was devolved from this number of flavours with --intrinsic, "
        "so that evolving back up undoes that matching exactly. A CSV from pdfevo records it, so "
        "it is rarely needed.",
    ),
    shared.choice_option(
        "--solution",
        SOLUTIONS,
        "Choose how the DGLAP equation is solved. 'exact' solves it as it stands. 'truncated' "
        "expands the solution in alpha_s and drops the terms beyond --order, as NNPDF do.  "
        "[default: exact]",
    ),
    click.option(
        "--anchor-q2",
        type=Number(),
        metavar="Q2",
        help="Expand a truncated solution about this scale, in GeV^2. Two truncated steps differ "
        "from one at the next order, so every step is defined through this one scale, the "
        "anchor.  [default: the input's lowest scale]",
    ),
    shared.choice_option(
        "--kind",
        list(KINDS),
        "Choose the kind of distribution that evolves; 'polarised' means helicity "
        "distributions.  [default: unpolarised]",
    ),
    click.option(
        "--n3lo-variant",
        metavar="central|A|B",
        help="Choose the approximation to the N3LO splitting functions. A and B bracket their "
        "unknown part, and central is their mean. To vary only some functions, name them, as in "
        "gg:A,qq:B.  [default: central]",
    ),
    click.option(
        "--qed/--no-qed",
        default=None,
        help="Evolve the photon as a parton, with the splitting functions of QED, or drop it.  "
        "[default: no-qed]",
    ),
    click.option(
        "--alpha",
        type=Number(),
        help="Set the electromagnetic coupling alpha, which turns QED on.  [default: 1/127.95 at "
        "the Z mass]",
    ),
    shared.scale_options(
        "alpha-", "Take --alpha at this reference scale", "The default is the Z mass."
    ),
    click.option(
        "--qed-mixed/--no-qed-mixed",
        default=None,
        help="With QED, include the splitting functions of order alpha alpha_s.  [default: "
        "qed-mixed]",
    ),
    click.option(
        "--qed-second-order/--no-qed-second-order",
        default=None,
        help="With QED, include the splitting functions of order alpha^2.  [default: "
        "no-qed-second-order]",
    ),
    click.option(
        "--qed-leptons/--no-qed-leptons",
        default=None,
        help="With QED, include the momentum that the photon loses to lepton pairs, which "
        "EKO leaves out.  [default: qed-leptons]",
    ),
    click.option(
        "--theory-from",
        metavar="SET|CARD",
        help="Take the theory from another set, from a theory card of NNPDF or EKO (.yaml or "
        ".yml), or from an EKO archive (.tar). A set with a truncated solution brings its anchor "
        "too. The other options then change that theory.",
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
    """The theory of the theory card or the set called `name`.

    Unless the card says otherwise, its theory takes the kind of the input's `own` theory.
    """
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
