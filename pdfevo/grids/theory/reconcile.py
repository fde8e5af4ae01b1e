"""A member's declared Theory, checked against its own α_s table."""

import math
from contextlib import suppress
from dataclasses import replace

from pdfevo.errors import InputError, Remedy
from pdfevo.formats.lhapdf.member import LhapdfMember
from pdfevo.formats.record import Record
from pdfevo.formats.text import Diagnostic as Doubt
from pdfevo.grids.alphas.coupling import Coupling
from pdfevo.grids.alphas.table import read_alphas_table, table_deviation
from pdfevo.grids.theory.declared import UndeclaredError, declared_theory, from_reference
from pdfevo.grids.theory.keys import OWN_TOLERANCE
from pdfevo.grids.theory.variants import OF_THE_COUPLING, Changes, Clues, search
from pdfevo.qcd.theory import Theory

TABLE_TOLERANCE = 5e-3
"""Sets that solve or match the running in another way stay within this of our α_s."""

_CLOSE_ENOUGH = 5e-6  # tables are printed with about six digits
# What changes α_s, and has no key in LHAPDF.
_UNSTATED: tuple[Changes, ...] = ({}, {"alphas_solution": "expanded"}, {"mass_scheme": "msbar"})
ANOTHER_THEORY = Remedy("pass theory= to at() to use another", "the theory options choose another")


def read_coupling(member: LhapdfMember, doubts: set[Doubt]) -> Coupling:
    """A member's α_s table and Theory; disagreements between them are added to `doubts`."""
    record, header, has_info = member
    q2, values = read_alphas_table(header, f"member {record.members[0]} of {record.name}")
    try:
        theory = declared_theory(header, q2, values, record.kind)
    except UndeclaredError as fault:
        return Coupling(None, q2, values, str(fault) if has_info else "it has no .info file")

    exact = from_reference(header, theory)
    if exact and (agreeing := _agreeing(exact, theory, q2, values)):
        theory = agreeing
    elif exact:
        doubts.add(
            "AlphaS_Reference does not run to AlphaS_MZ with the masses and order given, as if "
            "one of them had been edited; the Theory follows AlphaS_MZ"
        )
    coupling = Coupling(theory, q2, values, exact=bool(exact))
    if not q2:
        return coupling
    tolerance = OWN_TOLERANCE if exact else TABLE_TOLERANCE
    off, scale = table_deviation(theory, q2, values)
    # Small differences wait until the Theory is asked for. A large one may change nf, or warn.
    if off > tolerance:
        coupling = fitted_to_table(record, coupling, tolerance)
        off, scale = table_deviation(coupling.theory, q2, values)
    if off > tolerance:
        amount = f"by {100 * off:.2g}%" if math.isfinite(off) else "(it has a Landau pole)"
        disagreement = (
            f"α_s from the metadata, {coupling.theory}, disagrees with the set's α_s table "
            f"{amount} at Q = {scale**0.5:.4g} GeV. Look-ups use the table and evolution uses "
            "the Theory; "
        )
        doubts.add((disagreement, ANOTHER_THEORY))
    return coupling


def fitted_to_table(record: Record, coupling: Coupling, enough: float = _CLOSE_ENOUGH) -> Coupling:
    """The coupling with the variants of its Theory that its table clearly asks for."""
    if coupling.theory is None or coupling.exact or not coupling.q2:
        return coupling

    def off(theory: Theory) -> float:
        return table_deviation(theory, coupling.q2, coupling.values)[0]

    clues = Clues(record, coupling)
    theory, taken = search(coupling.theory, OF_THE_COUPLING, clues, off, enough)
    found = coupling.found + tuple(variant.words for variant in taken)
    return replace(coupling, theory=theory, found=found)


def _agreeing(
    exact: Theory, declared: Theory, q2: tuple[float, ...], values: tuple[float, ...]
) -> Theory | None:
    """The Theory that runs from the reference to ``AlphaS_MZ``, and to the table if it can."""
    at_z = (declared.alphas_q2,), (declared.alphas,)
    for changes in _UNSTATED:
        with suppress(InputError):
            theory = exact.replace(**changes) if changes else exact
            if table_deviation(theory, at_z[0] + q2, at_z[1] + values)[0] < OWN_TOLERANCE:
                return theory
    return exact if table_deviation(exact, *at_z)[0] < OWN_TOLERANCE else None
