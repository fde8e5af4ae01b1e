"""The error message for an evolution whose contour integral in s does not converge."""

import numpy as np

from pdfevo.errors import Part, Remedy
from pdfevo.qcd.dynamics import Sector
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.solver.fixed_nf import solve_segment
from pdfevo.qcd.theory import Theory

# Devolution by τ = ∫ α_s/4π dln Q² acts like -12 τ derivatives in v. Beyond this |τ|, the rounding
# in a k(s) that grows so fast can exceed what the contour tolerates.
_LONG_DEVOLUTION = 0.15
_LARGE_ALPHAS = 0.7
_REAL_S = np.geomspace(1.1, 1e5, 200)  # about the stretch of the real axis that a contour encloses


def why_unresolved(theory: Theory, start: Point, ends: tuple[Point, ...]) -> tuple[Part, ...]:
    """The message for an evolution that cannot be computed accurately."""
    lowest = min(start, *ends)
    alphas, tau = theory.coupling.alphas_at(lowest), theory.coupling.tau(start, lowest)
    cannot = f"The evolution from {start.q2:.6g} GeV² cannot be computed accurately. "
    zero = _zero_of_the_determinant(theory, start) if theory.is_truncated else None
    if alphas < _LARGE_ALPHAS and zero:
        anchor = theory.scheme.anchor(start.nf, theory.anchor_q2 or start.q2)
        return (
            f"{cannot}A truncated solution first undoes the evolution from its anchor, "
            f"{anchor:.6g} GeV², but that has no inverse: its determinant vanishes for the Mellin "
            f"moment N ≈ {zero + 1:.0f}. Start from the anchor, or use ",
            Remedy("solution='exact'", "--solution exact"),
            ".",
        )
    if alphas < _LARGE_ALPHAS and tau < -_LONG_DEVOLUTION:
        return (
            f"{cannot}Devolving to {lowest.q2:.6g} GeV² is too long a step: with τ = {tau:.2f} it "
            f"acts like {-12 * tau:.1f} derivatives of the input, which amplify rounding errors "
            "too much. Start from a lower scale, or stop at a higher one.",
        )
    remedy = "Keep further from the Landau pole"
    if theory.intrinsic:
        remedy += ", or raise the matching scale, since intrinsic matching needs a smaller coupling"
    return (f"{cannot}α_s = {alphas:.3g} at {lowest.q2:.6g} GeV² is too large for it. {remedy}.",)


def _zero_of_the_determinant(theory: Theory, start: Point) -> float | None:
    """The first real s = N - 1 at which truncated evolution from the anchor has no inverse.

    The evolution runs from the anchor to `start`, and N is the order of the Mellin moment.
    """
    anchor = theory.scheme.anchor(start.nf, theory.anchor_q2 or start.q2)
    s = _REAL_S.astype(complex)
    for sector in Sector:
        k = solve_segment(theory, sector, s, start.nf, anchor, (start.q2,), 1.0)
        determinant = np.linalg.det(k.matrix[:, :, 0].T).real
        if (determinant < 0).any():
            return float(_REAL_S[np.argmax(determinant < 0)])
    return None
