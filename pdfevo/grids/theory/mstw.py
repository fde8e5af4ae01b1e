"""The Theory that the header of a native MSTW grid declares."""

from typing import Any

from pdfevo.constants import Z_MASS
from pdfevo.errors import InputError, warn
from pdfevo.formats.mstw.member import MstwMember
from pdfevo.qcd.theory import Theory

# Five printed digits of α_s(M_Z) leave α_s(1 GeV) uncertain by about 2e-4.
_ALPHAS_TOLERANCE = 2e-3


def mstw_theory(member: MstwMember) -> Theory:
    """The Theory from α_s(M_Z), checked against the header's α_s(1 GeV)."""
    header = member.header
    at_z, at_one = header.number("alphaS(MZ)"), header.number("alphaS(1GeV)")
    scheme: dict[str, Any] = {"masses": member.masses} if member.masses else {"nf": 3}
    try:
        theory = Theory(member.order, alphas=at_z, alphas_q=Z_MASS, **scheme)
        derived = theory.alphasQ2(1.0)
    except InputError as error:
        unusable = f"alphaS(MZ) = {at_z:g} is unusable: "
        raise header.error("alphaS(MZ)", unusable, *error.parts) from None
    if abs(at_one - derived) > _ALPHAS_TOLERANCE * derived:
        warn(
            f"{header.file.name}: α_s(M_Z) = {at_z:g} runs to {derived:.5f} at 1 GeV, but the "
            f"header has {at_one:g}; the value at M_Z is used"
        )
    return theory
