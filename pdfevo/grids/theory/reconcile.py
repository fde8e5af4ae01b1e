"""A member's declared Theory, checked against its own α_s table."""

import math
from contextlib import suppress

from pdfevo.errors import InputError, Remedy
from pdfevo.formats.lhapdf.header import Header
from pdfevo.formats.lhapdf.member import LhapdfMember
from pdfevo.formats.text import Doubt
from pdfevo.grids.alphas.coupling import Coupling
from pdfevo.grids.alphas.table import knot_nearest, read_alphas_table, table_deviation
from pdfevo.grids.theory.declared import UndeclaredError, declared_theory, from_reference
from pdfevo.grids.theory.keys import OWN_TOLERANCE
from pdfevo.qcd.theory import Theory

TABLE_TOLERANCE = 5e-3
"""Sets that solve or match the running in another way stay within this of our α_s."""

_CLOSE_ENOUGH = 5e-6  # tables are printed with about six digits
_ANOTHER_THEORY = Remedy("pass theory= to at() to use another", "the theory options choose another")


def read_coupling(member: LhapdfMember, doubts: set[Doubt]) -> Coupling:
    """A member's α_s table and Theory; disagreements between them are added to `doubts`."""
    record, header, has_info = member
    q2, values = read_alphas_table(header, f"member {record.members[0]} of {record.name}")
    try:
        theory = declared_theory(header, q2, values)
    except UndeclaredError as fault:
        return Coupling(None, q2, values, str(fault) if has_info else "it has no .info file")

    exact = from_reference(header, theory)
    if exact and _ratio_off(exact, theory.alphas_q2, theory.alphas) < OWN_TOLERANCE:
        theory = exact
    elif exact:
        doubts.add(
            "AlphaS_Reference does not run to AlphaS_MZ with the masses and order given, as if "
            "one of them had been edited; the Theory follows AlphaS_MZ"
        )
    elif q2:
        theory = _fitted_to_table(theory, header, q2, values)
    if q2:
        off, scale = table_deviation(theory, q2, values)
        if off > (OWN_TOLERANCE if exact else TABLE_TOLERANCE):
            amount = f"by {100 * off:.2g}%" if math.isfinite(off) else "(it has a Landau pole)"
            disagreement = (
                f"α_s from the metadata, {theory}, disagrees with the set's α_s table {amount} at "
                f"Q = {scale**0.5:.4g} GeV. Look-ups use the table and evolution uses the Theory; "
            )
            doubts.add((disagreement, _ANOTHER_THEORY))
    return Coupling(theory, q2, values)


def _fitted_to_table(
    theory: Theory, header: Header, q2: tuple[float, ...], values: tuple[float, ...]
) -> Theory:
    """Make the changes that the metadata leaves room for and the table clearly asks for."""

    def with_top() -> Theory:
        """Some sets run with six flavours above m_t, though they list five."""
        return theory.replace(masses=(*theory.masses[:2], header.number("MTop") or math.inf))

    def with_more_digits() -> Theory:
        """``AlphaS_MZ`` is often rounded."""
        knot = knot_nearest(q2, theory.alphas_q2**0.5)
        anchored = theory.replace(alphas=values[knot], alphas_q2=q2[knot])
        alphas = round(anchored.alphasQ2(theory.alphas_q2), 12)
        places = next((n for n in (3, 4) if round(theory.alphas, n) == theory.alphas), 4)
        return (
            theory.replace(alphas=alphas)
            if abs(alphas - theory.alphas) < 0.5 / 10**places
            else theory
        )

    for change in [with_top] * (len(theory.thresholds) == 2) + [with_more_digits]:
        off = table_deviation(theory, q2, values)[0]
        with suppress(InputError):
            if off > _CLOSE_ENOUGH and table_deviation(new := change(), q2, values)[0] < off / 2:
                theory = new
    return theory


def _ratio_off(theory: Theory, q2: float, alphas: float) -> float:
    return table_deviation(theory, (q2,), (alphas,))[0]
