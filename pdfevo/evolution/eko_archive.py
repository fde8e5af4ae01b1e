"""Writing an evolution operator as an archive that EKO and pineko open.

An archive holds a theory card, an operator card, and one array for each final scale. Its layout
changes between versions of EKO, so it is written through EKO's own interface. The arrays have the
axes (pid_out, x_out, pid_in, x_in) like ours, but they act on f(x) and not on x f(x).
"""

import math
import shutil
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from pdfevo.arguments import Progress
from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError, OutputError, warn
from pdfevo.files import PathLike, as_path, atomic_file
from pdfevo.qcd.cards.reader import VARIANT_NUMBERS
from pdfevo.qcd.running.electromagnetic import QED
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.splitting.unpolarised.n3lo import variant_of_each
from pdfevo.qcd.theory import Theory

EKO_PIDS = (22, -6, -5, -4, -3, -2, -1, 21, 1, 2, 3, 4, 5, 6)
_EKO_ITERATIONS = 60  # what NNPDF use for the exact solution, should EKO be run on these cards

Cards = tuple[dict[str, Any], dict[str, Any]]


def eko_cards(
    theory: Theory, start: Point, ends: tuple[Point, ...], x: FloatArray, degree: int
) -> Cards:
    """The theory and operator cards with which EKO would evolve from `start` to `ends`."""
    _check_expressible(theory)
    exponentiated, expanded = theory.mur2_over_muf2 != 1, theory.expanded_xif != 1
    variants = [VARIANT_NUMBERS.index(v) for v in variant_of_each(theory.n3lo_variant).values()]
    theory_card = {
        "order": [theory.loops, 0 if not theory.qed else 2 if theory.qed.second_order else 1],
        "couplings": {
            "alphas": theory.alphas,
            "alphaem": _alpha_at_reference(theory),
            "ref": [math.sqrt(theory.alphas_q2), theory.alphas_nf],
            "em_running": theory.qed is not None,
        },
        "heavy": _heavy_quarks(theory),
        "xif": math.sqrt(theory.mur2_over_muf2) * theory.expanded_xif,
        "n3lo_ad_variation": [*variants, 0, 0, 0],
        "use_fhmruvv": True,
        "matching_order": [theory.loops - 1, 0],
    }
    truncated = theory.solution == "truncated"
    operator_card = {
        "init": [math.sqrt(start.q2), start.nf],
        "mugrid": [[math.sqrt(end.q2), end.nf] for end in ends],
        "xgrid": x.tolist(),
        "configs": {
            "evolution_method": "truncated" if truncated else "iterate-exact",
            "ev_op_max_order": [10, 0],
            "ev_op_iterations": 1 if truncated else _EKO_ITERATIONS,
            "scvar_method": "exponentiated" if exponentiated else "expanded" if expanded else None,
            "inversion_method": "exact",
            "interpolation_polynomial_degree": degree,
            "interpolation_is_log": True,
            "polarized": theory.kind == "polarised",
            "time_like": theory.kind == "fragmentation",
        },
        "debug": {"skip_singlet": False, "skip_non_singlet": False},
    }
    return theory_card, operator_card


def _check_expressible(theory: Theory) -> None:
    """Refuse a theory that EKO's cards would misstate, as pineko computes α_s from those cards."""
    fault = None
    if theory.kind == "transversity":
        fault = "kind='transversity', which EKO does not have"
    elif theory.alphas_order != theory.order:
        fault = "an alphas_order that differs from its order. Make the two equal"
    elif theory.loops > 1 and theory.is_truncated != (theory.alphas_solution == "expanded"):
        fault = (
            f"solution={theory.solution!r} with alphas_solution={theory.alphas_solution!r}. "
            "Use 'truncated' with 'expanded', or 'exact' for both"
        )
    if fault:
        raise InputError(f"EKO's cards cannot describe this theory, because it has {fault}.")
    if theory.qed and (theory.qed.leptons or not theory.qed.mixed):
        warn(
            "In EKO, QED always has the terms of order α α_s, and the photon loses no momentum to "
            "leptons. The archive's operators follow your theory, but its cards cannot say so. "
            "Use QED(mixed=True, leptons=False) if they must agree."
        )


def _alpha_at_reference(theory: Theory) -> float:
    """α at the reference scale of α_s. EKO needs a value even without QED."""
    running = theory.coupling.electromagnetic
    if running is None:
        return QED().alpha
    return 4 * math.pi * float(running.a(np.log(theory.alphas_q2), theory.alphas_nf))


def _heavy_quarks(theory: Theory) -> dict[str, Any]:
    """The masses and matching ratios. A ratio of 0 makes a quark always active, and ∞ never."""
    masses, ratios = [], []
    for nf, mass in enumerate(theory.masses, 4):
        always = nf <= theory.scheme.nf_range[0]
        mass = 0.0 if always and math.isinf(mass) else mass
        masses.append([mass, mass if theory.mass_scheme == "msbar" else math.nan])
        if nf in theory.thresholds:
            ratios.append(theory.matching_ratios[nf - 4])
        else:
            ratios.append(0.0 if always else math.inf)
    return {"masses": masses, "masses_scheme": theory.mass_scheme, "matching_ratios": ratios}


def as_eko_array(matrix: FloatArray, pids: tuple[int, ...], x: FloatArray) -> FloatArray:
    """Convert a pdfevo matrix to EKO's flavours and to f(x). A missing photon gives zeros."""
    places, nodes = [EKO_PIDS.index(pid) for pid in pids], range(x.size)
    array = np.zeros((len(EKO_PIDS), x.size) * 2)
    array[np.ix_(places, nodes, places, nodes)] = matrix * (x / x[:, None, None])
    return array


def write_archive(
    path: PathLike,
    cards: Cards,
    arrays: Iterable[FloatArray],
    *,
    overwrite: bool,
    progress: Progress | None,
) -> Path:
    """Write one array for each scale of the operator card, holding one in memory at a time."""
    target = as_path(path)
    if target.suffix != ".tar":
        raise InputError(f"EKO needs the name of an archive to end in .tar, and {target} does not.")
    eko = _import_eko()
    theory_card = eko.io.runcards.TheoryCard.from_dict(cards[0])
    operator_card = eko.io.runcards.OperatorCard.from_dict(cards[1])
    points = operator_card.evolgrid
    with atomic_file(target, overwrite=overwrite) as draft:
        if draft.exists():
            raise OutputError(f"{target} is a pipe or a device, but EKO writes only to a file.")
        builder = eko.EKO.create(draft)
        try:
            with builder:
                archive = builder.load_cards(theory_card, operator_card).build()
                for done, (point, array) in enumerate(zip(points, arrays, strict=True), 1):
                    archive[point] = eko.io.items.Operator(array)
                    del archive[point]  # from memory; it stays on disk
                    if progress:
                        progress(done, len(points))
        finally:
            shutil.rmtree(builder.path, ignore_errors=True)  # EKO leaves it there after an error
    return target


def _import_eko() -> ModuleType:
    try:
        import eko
        import eko.io.items
        import eko.io.runcards
    except ImportError as error:
        raise OutputError(
            f"Writing an EKO archive needs the package eko, which cannot be imported ({error}). ",
            "Install it with: pip install 'eko>=0.15,<0.16'",
        ) from None
    return eko
