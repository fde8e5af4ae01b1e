"""A member's α_s table: reading it, inferring the running from it, and writing it.

A set with ``AlphaS_Type`` "ode" or "analytic" states a formula instead, tabulated on loading.
Order 0 is one loop, as LHAPDF documents it, although LHAPDF's own solvers count one loop less.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from pdfevo.arguments import ROUNDING
from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError, Remedy
from pdfevo.formats.lhapdf.header import Header
from pdfevo.formats.lhapdf.member import LhapdfMember
from pdfevo.formats.record import SAME_SCALE, Record
from pdfevo.formats.text import Diagnostic
from pdfevo.grids.alphas import Coupling, table_deviation
from pdfevo.grids.theory.metadata import (
    MASS_KEYS,
    NEVER,
    THRESHOLD_KEYS,
    UndeclaredError,
    declared_orders,
    declared_scheme,
    declared_theory,
    theory_keys,
    with_recorded_reference,
)
from pdfevo.grids.theory.variants import ALPHAS_VARIANTS, Changes, MemberData, best_variants
from pdfevo.qcd.running.beta import Z_MASS, beta_coefficients
from pdfevo.qcd.theory import Theory

ANOTHER_THEORY = Remedy("pass theory= to at() to use another", "the theory options choose another")

# Relative differences between a table and the α_s of its theory.
_PUBLISHED_TOLERANCE = 5e-3  # other ways of solving or matching the running stay within this
_PRINTED_TOLERANCE = 2.5e-6  # tables have about six digits, so smaller differences count as equal
_OWN_TOLERANCE = 1e-7  # for a set that pdfevo wrote, whose table is exactly its theory's

# The spacing of new knots trades the length of a table against its interpolation error.
_RULE_STEP = 1e-3  # in ln ln Q², for a rule; the error is about 1e-7
_WRITTEN_STEP = 0.01  # in ln α_s, for a file; the error is about 2e-5

_CLEAR_OF_LAMBDA = 1.5  # the analytic formula diverges at Q = Λ, so its table starts at 1.5 Λ
_TABLE_KEYS = ("AlphaS_Qs", "AlphaS_Vals")
_SCHEME_KEYS = ("FlavorScheme", "NumFlavors", *MASS_KEYS, *THRESHOLD_KEYS)
# The options that change α_s but have no key in LHAPDF.
_UNSTATED: tuple[Changes, ...] = ({}, {"alphas_solution": "expanded"}, {"mass_scheme": "msbar"})

_Table = list[tuple[float, float]]
_Running = Callable[[FloatArray, int], FloatArray]  # α_s from Q² and nf


def read_coupling(member: LhapdfMember, diagnostics: set[Diagnostic]) -> Coupling:
    """A member's α_s table and theory. Disagreements between them are added to `diagnostics`."""
    record = member.record
    header = _with_rule_tabulated(member.header, record.q2_range)
    q2, values = _read_table(header, f"member {record.members[0]} of {record.name}")
    try:
        theory = declared_theory(header, q2, values, record.kind)
    except UndeclaredError as fault:
        return Coupling(None, q2, values, str(fault) if member.has_info else "it has no .info file")

    exact = with_recorded_reference(header, theory)
    if exact and (consistent := _consistent_theory(exact, theory, q2, values)):
        theory = consistent
    elif exact:
        diagnostics.add(
            "AlphaS_Reference does not run to AlphaS_MZ with the masses and order given, as if "
            "one of them had been edited; the Theory uses AlphaS_MZ. Correct the set's .info "
            "file so that the two values agree."
        )
    coupling = Coupling(theory, q2, values, exact=bool(exact))
    if not q2:
        return coupling
    tolerance = _OWN_TOLERANCE if exact else _PUBLISHED_TOLERANCE
    deviation, scale = table_deviation(theory, q2, values)
    # A large deviation may change nf or need a warning. A small one waits for `infer_alphas`.
    if deviation > tolerance:
        coupling = match_table(record, coupling)
        deviation, scale = table_deviation(coupling.theory, q2, values)
    if deviation > tolerance:
        size = f"by {100 * deviation:.2g}%" if deviation < math.inf else "(it has a Landau pole)"
        disagreement = (
            f"α_s from the metadata, {coupling.theory}, disagrees with the set's α_s table "
            f"{size} at Q = {scale**0.5:.4g} GeV. Look-ups use the table and evolution uses "
            "the Theory; "
        )
        diagnostics.add((disagreement, ANOTHER_THEORY))
    return coupling


def match_table(record: Record, coupling: Coupling) -> Coupling:
    """Apply each `TheoryVariant` that brings the theory's α_s clearly closer to the α_s table."""
    if coupling.theory is None or coupling.exact or not coupling.q2:
        return coupling

    def deviation(theory: Theory) -> float:
        return table_deviation(theory, coupling.q2, coupling.values)[0]

    data = MemberData(record, coupling)
    theory, taken = best_variants(
        coupling.theory, ALPHAS_VARIANTS, data, deviation, _PRINTED_TOLERANCE
    )
    found = coupling.found + tuple(variant.words for variant in taken)
    return replace(coupling, theory=theory, found=found)


def _consistent_theory(
    exact: Theory, declared: Theory, q2: tuple[float, ...], values: tuple[float, ...]
) -> Theory | None:
    """Choose the options of the theory `exact` that reproduce ``AlphaS_MZ`` and the α_s table.

    If no options reproduce both, the result is `exact` if it reproduces ``AlphaS_MZ``, else None.
    """
    at_z = (declared.alphas_q2,), (declared.alphas,)
    for changes in _UNSTATED:
        with suppress(InputError):
            theory = exact.replace(**changes) if changes else exact
            if table_deviation(theory, at_z[0] + q2, at_z[1] + values)[0] < _OWN_TOLERANCE:
                return theory
    return exact if table_deviation(exact, *at_z)[0] < _OWN_TOLERANCE else None


def _read_table(header: Header, member: str) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The knots in Q², in GeV², and α_s at each; `member` names the member in messages."""
    q, values = header.positive_list("AlphaS_Qs"), header.positive_list("AlphaS_Vals")
    if len(q) != len(values):
        raise header.error(
            "AlphaS_Vals" if values else "AlphaS_Qs",
            f"does not pair up for {member}: AlphaS_Qs has {len(q)} entries and AlphaS_Vals has "
            f"{len(values)}",
        )
    if any(after < before for before, after in pairwise(q)):
        raise header.error("AlphaS_Qs", "must not decrease from one entry to the next")
    return tuple(scale**2 for scale in q), tuple(values)


def _with_rule_tabulated(header: Header, q2_range: tuple[float, float]) -> Header:
    """The header, with an α_s table computed from the formula that ``AlphaS_Type`` names.

    The table is made only if that formula gives another α_s than the theory in the metadata.
    """
    rule = str(header.get("AlphaS_Type")).lower()
    if rule not in ("ode", "analytic") and any(key in header for key in _TABLE_KEYS):
        return header
    # α_s may have flavours and masses of its own.
    overrides = {key: header[f"AlphaS_{key}"] for key in _SCHEME_KEYS if f"AlphaS_{key}" in header}
    own = header.changed(overrides)
    table = dict.fromkeys(_TABLE_KEYS)
    lambdas = _lambdas(header) if rule == "analytic" else {}
    with suppress(UndeclaredError, InputError):  # `read_coupling` reports unusable metadata
        if lambdas:
            low = max(q2_range[0], (_CLEAR_OF_LAMBDA * max(lambdas.values())) ** 2)
            loops = declared_orders(header)[1] + 1
            scheme = Theory(alphas=0.1, alphas_q=Z_MASS, **declared_scheme(own))
            table = _rule_table(partial(analytic_alphas, loops, lambdas), scheme, low, q2_range[1])
        elif declared_scheme(own) != declared_scheme(header):
            theory = declared_theory(own, (), ())
            table = _rule_table(theory.alphasQ2, theory, *q2_range)
        elif rule == "analytic":  # this is the default of lhapdf.conf, and no Λ is given
            return header
    return header.changed(table)


def _lambdas(header: Header) -> dict[int, float]:
    found = {nf: value for nf in (3, 4, 5, 6) if (value := header.number(f"AlphaS_Lambda{nf}"))}
    for nf, value in found.items():
        if not 1e-30 < value < 10:
            raise header.error(f"AlphaS_Lambda{nf}", f"is {value:g}; it is in GeV, such as 0.2")
    return found


def analytic_alphas(loops: int, lambdas: dict[int, float], q2: FloatArray, nf: int) -> FloatArray:
    """α_s expanded in 1/ln(Q²/Λ²), from Chetyrkin, Kniehl and Steinhauser, hep-ph/9706430.

    If no Λ is given for this nf, the nearest nf that has one is used, as in LHAPDF.
    """
    nf = min(lambdas, key=lambda known: abs(known - nf))
    beta0, *others = beta_coefficients(nf)
    b1, b2, b3 = (beta / beta0 for beta in others)
    t = np.log(q2 / lambdas[nf] ** 2)
    log = np.log(t)
    terms = (
        1,
        -b1 * log,
        b1**2 * (log**2 - log - 1) + b2,
        b1**3 * (-(log**3) + 2.5 * log**2 + 2 * log - 0.5) - 3 * b1 * b2 * log + b3 / 2,
    )
    series = [term / (beta0 * t) ** k for k, term in enumerate(terms[:loops], 1)]
    return 4 * math.pi * np.sum(series, axis=0)


def _rule_table(running: _Running, scheme: Theory, low: float, high: float) -> dict[str, object]:
    """The keys of a fine α_s table, with knots evenly spaced in ln ln Q² and a knot on M_Z."""
    z2 = Z_MASS**2
    ratio = scheme.mur2_over_muf2  # the table is in μ_r, and the thresholds are in μ_f
    low, high = min(low, z2), max(high, 2 * z2)

    def segment(first: float, last: float) -> tuple[FloatArray, int]:
        start, stop = np.log1p(np.log(np.array([first, last]) / low))
        q2 = low * np.exp(np.expm1(np.linspace(start, stop, int((stop - start) / _RULE_STEP) + 4)))
        if first < z2 < last:
            q2[1 + np.abs(q2[1:-1] - z2).argmin()] = z2
        return q2, scheme.nf_at(q2=first / ratio)

    inner = {ratio * q2 for q2 in scheme.thresholds.values() if low < ratio * q2 < high}
    return _table_keys(_tabulate(running, [low, *sorted(inner), high], segment))


def _tabulate(
    running: _Running, edges: list[float], segment: Callable[[float, float], tuple[FloatArray, int]]
) -> _Table:
    """Tabulate α_s between the scales `edges`, listing each inner edge (a threshold) twice.

    `segment` gives the knots and nf between two neighbouring edges.
    """
    table: _Table = []
    for first, last in pairwise(edges):
        knots, nf = segment(first, last)
        knots[[0, -1]] = first, last
        table += zip(knots.tolist(), running(knots, nf).tolist(), strict=True)
    return table


def _table_keys(table: _Table) -> dict[str, Any]:
    return {
        "AlphaS_Qs": [math.sqrt(q2) for q2, _ in table],
        "AlphaS_Vals": [value for _, value in table],
    }


def coupling_keys(grid: Record, coupling: Coupling, exact: bool) -> dict[str, Any]:
    """The keys to write for one member's theory and α_s table. See `theory_keys` for `exact`."""
    theory, table = coupling.theory, list(zip(coupling.q2, coupling.values, strict=True))
    keys: dict[str, Any] = {}
    if theory is not None:
        near_z = abs(theory.alphas_q2**0.5 - Z_MASS) < 0.1
        z_mass = theory.alphas_q2**0.5 if near_z else Z_MASS
        keys = theory_keys(theory, z_mass, exact=exact)
        if table or theory.nf is None:
            # A published set keeps the masses of the quarks that NumFlavors leaves inactive.
            inactive = MASS_KEYS[theory.scheme.nf_range[-1] - 3 :]
            keys |= {k: grid.info[k] for k in inactive if keys[k] == NEVER and k in grid.info}
        table = _extended(table, theory, grid.q2_range, z_mass**2)
    elif not table:
        raise InputError(
            f"an LHAPDF set needs α_s, and {grid.name} has neither a table nor a Theory; "
            "write grid.replace(theory=Theory(...))"
        )
    return keys | {"AlphaS_Type": "ipol"} | _table_keys(table)


def follows_its_theory(coupling: Coupling) -> bool:
    """Whether the member has a theory, and any α_s table holds exactly that theory's α_s."""
    if coupling.theory is None or not coupling.q2:
        return coupling.theory is not None
    return table_deviation(coupling.theory, coupling.q2, coupling.values)[0] < _OWN_TOLERANCE


def _extended(table: _Table, theory: Theory, reach: tuple[float, float], z2: float) -> _Table:
    """Extend a table with the theory's α_s, to cover the grid's range in both μ_f and μ_r."""
    ratio = theory.mur2_over_muf2
    low, high = reach[0] * min(ratio, 1), reach[1] * max(ratio, 1)
    try:
        theory.alphasQ2(low)
    except InputError:
        low = reach[0] * ratio
    if not table:
        # Ending on a threshold would leave out its upper side.
        ends_on_one = any(math.isclose(high, ratio * m2) for m2 in theory.thresholds.values())
        return _theory_table(theory, low, max(high * (1.1 if ends_on_one else 1), z2), z2)
    first, last = table[0][0], table[-1][0]
    below = _theory_table(theory, low, first, z2) if low < first * (1 - SAME_SCALE) else []
    above = _theory_table(theory, last, high, z2) if high > last * (1 + SAME_SCALE) else []
    return below + table + above


def _theory_table(theory: Theory, low: float, high: float, z2: float) -> _Table:
    """A short α_s table, with knots evenly spaced in ln α_s and a knot on M_Z² = `z2`."""
    ratio = theory.mur2_over_muf2

    def segment(first: float, last: float) -> tuple[FloatArray, int]:
        nf = theory.nf_at(q2=first / ratio)
        sample = np.geomspace(first, last, 200)
        fall = -np.log(theory.alphasQ2(sample, nf))
        count = max(math.ceil((fall[-1] - fall[0]) / _WRITTEN_STEP), 3) + 1
        q2 = np.exp(np.interp(np.linspace(fall[0], fall[-1], count), fall, np.log(sample)))
        if first * (1 + SAME_SCALE) < z2 < last * (1 - SAME_SCALE):
            q2[1 + np.abs(np.log(q2[1:-1] / z2)).argmin()] = z2
        return q2, nf

    thresholds = sorted({ratio * mass2 for mass2 in theory.thresholds.values()})
    inner = [q2 for q2 in thresholds if low * (1 + ROUNDING) < q2 < high * (1 - ROUNDING)]
    return _tabulate(theory.alphasQ2, [low, *inner, high], segment)
