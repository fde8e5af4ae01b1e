"""The Theory that the header of a native MSTW grid declares."""

from contextlib import suppress
from typing import Any

from pdfevo.errors import InputError, warn
from pdfevo.formats.mstw import MstwMember
from pdfevo.qcd.running.beta import Z_MASS
from pdfevo.qcd.theory import Theory

# Five printed digits of α_s(M_Z) leave α_s(1 GeV) uncertain by about 2e-4.
_ALPHAS_TOLERANCE = 2e-3
# MRST solved the running in another way, to 0.5%; the orders differ by 2% or more.
_OTHER_ORDER_TOLERANCE = 1e-2


def mstw_theory(member: MstwMember) -> Theory:
    """The Theory from α_s(M_Z). The header's α_s(1 GeV) tells if it runs at another order."""
    header = member.header
    at_z, at_one = header.number("alphaS(MZ)"), header.number("alphaS(1GeV)")
    masses = member.record.info["MCharm"], member.record.info["MBottom"]
    scheme: dict[str, Any] = {"masses": member.masses or masses, "nf": None if member.masses else 3}
    try:
        theory = Theory(member.order, alphas=at_z, alphas_q=Z_MASS, **scheme)
        derived = theory.alphasQ2(1.0)
    except InputError as error:
        unusable = f"alphaS(MZ) = {at_z:g} is unusable: "
        raise header.error("alphaS(MZ)", unusable, *error.parts) from None
    if abs(at_one - derived) <= _ALPHAS_TOLERANCE * derived:
        return theory
    for order in {0, 1, 2} - {member.order}:
        other = theory.replace(alphas_order=order)
        with suppress(InputError):  # it may have its pole above 1 GeV
            if abs(other.alphasQ2(1.0) - at_one) <= _OTHER_ORDER_TOLERANCE * at_one:
                return other
    warn(
        f"{header.file.name}: α_s(M_Z) = {at_z:g} runs to {derived:.5f} at 1 GeV, but the "
        f"header has {at_one:g}; the value at M_Z is used"
    )
    return theory
