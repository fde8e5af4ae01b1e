"""The reduced cross sections of deep-inelastic scattering, as H1 and ZEUS define them.

With Y± = 1 ± (1 - y)², the beam's polarisation P, and the upper sign for a positron, they are

    neutral current:  F2 ∓ (Y-/Y+) xF3 - (y²/Y+) F_L,
    charged current:  (1 ± P) (Y+ F2 ∓ Y- xF3 - y² F_L) / 4,    for the W that the lepton emits.

The neutral current sums the photon, the interference and the Z. With the electron's couplings v
and a, and κ = Q² / [(Q² + M_Z²) 4 sin²θ_W cos²θ_W],

    F2  = F2(γ) - (v ± P a) κ F2(γZ)  + (v² + a² ± 2 P v a) κ² F2(Z),     and likewise F_L,
    xF3 =       - (a ± P v) κ xF3(γZ) + (2 v a ± P (v² + a²)) κ² xF3(Z).

A target of mass M adds 2 M² x² y²/Q² to the factor Y+ of F2, but not to the Y+ in the denominator.
The sources are arXiv:1506.06042 and the Particle Data Group's review of structure functions.
"""

from dataclasses import replace
from typing import Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arguments import finite_array
from pdfevo.arrays import FloatArray, Numbers, Values
from pdfevo.dis.checks import check_partons, checked_choice
from pdfevo.dis.couplings import CURRENTS, SIN2_THETA_W, checked_couplings
from pdfevo.dis.points import Prediction, checked_points
from pdfevo.dis.schemes import checked_scheme
from pdfevo.dis.structure import Options, unpolarised_prediction
from pdfevo.errors import InputError
from pdfevo.evolution.partons import Partons
from pdfevo.qcd.running.beta import Z_MASS

LEPTONS = ("e+", "e-")
PROCESSES = ("NC", "CC")


@overload
def reduced_cross_section(
    partons: Partons,
    x: Numbers,
    y: ArrayLike,
    lepton: ArrayLike = ...,
    current: ArrayLike = ...,
    *,
    polarisation: ArrayLike = ...,
    **options: Unpack[Options],
) -> FloatArray: ...
@overload
def reduced_cross_section(
    partons: Partons,
    x: float,
    y: ArrayLike,
    lepton: ArrayLike = ...,
    current: ArrayLike = ...,
    *,
    polarisation: ArrayLike = ...,
    **options: Unpack[Options],
) -> Values: ...
def reduced_cross_section(  # type: ignore[misc]  # the overloads list the same keywords
    partons: Partons,
    x: ArrayLike,
    y: ArrayLike,
    lepton: ArrayLike = "e+",
    current: ArrayLike = "NC",
    *,
    q2: ArrayLike | None = None,
    q: ArrayLike | None = None,
    polarisation: ArrayLike = 0.0,
    scheme: str = "zero-mass",
    flavour: str = "total",
    damping: float = 2,
    sin2_theta_w: float = SIN2_THETA_W,
    ckm: ArrayLike | None = None,
    target_mass: float = 0.0,
) -> Values:
    """The reduced cross section at the points (x, y, Q²), to the order of the partons' theory.

    The result is d²σ/dx dQ² divided by 2π α² Y+/(x Q⁴) for the neutral current, and by
    G_F²/(2π x) [M_W²/(M_W² + Q²)]² for the charged current, with Y+ = 1 + (1 - y)². The arguments
    from `x` to `polarisation` are broadcast together, so one call can cover several data sets.

    Parameters
    ----------
    partons : Partons
        Unpolarised partons, at any scale.
    x, y : float or array
        Bjorken's x and the inelasticity y = Q²/(x s).
    lepton : {"e+", "e-"}, or an array of them, optional
        The beam.
    current : {"NC", "CC"}, or an array of them, optional
        The neutral current (the photon, the Z and their interference) or the charged current.
    q2, q : float or array, optional
        Q² in GeV², or Q in GeV. By default Q is the partons' own scale.
    polarisation : float or array, optional
        The beam's longitudinal polarisation, from -1 (left-handed) to 1 (right-handed).
    scheme, flavour, damping, sin2_theta_w, ckm, target_mass : optional
        As in `structure_functions`.

    Returns
    -------
    float or array
        Dimensionless, in the shape of the points, after the member axis if there is one.
    """
    options = scheme, flavour, damping, sin2_theta_w, ckm, target_mass
    return _prediction(partons, x, y, q2, q, lepton, current, polarisation, *options).values()[0, 0]


def reduced_cross_section_error(
    partons: Partons,
    x: ArrayLike,
    y: ArrayLike,
    lepton: ArrayLike = "e+",
    current: ArrayLike = "NC",
    *,
    q2: ArrayLike | None = None,
    q: ArrayLike | None = None,
    polarisation: ArrayLike = 0.0,
    scheme: str = "zero-mass",
    flavour: str = "total",
    damping: float = 2,
    sin2_theta_w: float = SIN2_THETA_W,
    ckm: ArrayLike | None = None,
    target_mass: float = 0.0,
) -> Values:
    """Estimate the absolute numerical error of `reduced_cross_section`, with the same arguments."""
    options = scheme, flavour, damping, sin2_theta_w, ckm, target_mass
    return _prediction(partons, x, y, q2, q, lepton, current, polarisation, *options).errors()[0, 0]


def _prediction(
    partons: Partons,
    x: ArrayLike,
    y: ArrayLike,
    q2: ArrayLike | None,
    q: ArrayLike | None,
    lepton: ArrayLike,
    current: ArrayLike,
    polarisation: ArrayLike,
    scheme: str,
    flavour: str,
    damping: float,
    sin2_theta_w: float,
    ckm: ArrayLike | None,
    target_mass: float,
) -> Prediction:
    """Check the arguments, and weight the structure functions of the currents that take part."""
    check_partons(partons, "F2")
    columns = {
        "y": _within(y, "y", 0),
        "lepton": np.where(_is_first(lepton, "the lepton", LEPTONS), 1.0, -1.0),
        "current": _is_first(current, "the current", PROCESSES),
        "polarisation": _within(polarisation, "polarisation", -1),
    }
    points = checked_points(partons, x, q2, q, **columns)
    couplings = checked_couplings(CURRENTS, sin2_theta_w, ckm)
    y, charge, neutral, polarisation = map(points.flat, columns.values())
    used = [neutral.any() or not neutral.size] * 3
    used += [(~neutral & (charge == sign)).any() for sign in (1, -1)]
    currents = tuple(name for name, wanted in zip(CURRENTS, used, strict=True) if wanted)
    prediction = unpolarised_prediction(
        partons,
        points,
        couplings._replace(currents=currents),
        checked_scheme(scheme, flavour, damping, currents, partons.theory),
        target_mass,
        charged=~neutral,
    )
    weights = _weights(points.q2, y, charge, neutral, polarisation, couplings.sin2_theta_w)
    recoil = 2 * (float(target_mass) * points.x * y) ** 2 / points.q2
    weights[:, 0] *= 1 + recoil / (1 + (1 - y) ** 2)
    return replace(prediction, combination=weights[np.array(used)])


def _weights(
    q2: FloatArray,
    y: FloatArray,
    charge: FloatArray,
    neutral: np.ndarray,
    polarisation: FloatArray,
    sin2_theta_w: float,
) -> FloatArray:
    """The factors of F2, F_L and xF3 for each of `CURRENTS`, in the shape (5, 3, points)."""
    v, a, p = 2 * sin2_theta_w - 1 / 2, -1 / 2, charge * polarisation
    kappa = q2 / (q2 + Z_MASS**2) / (4 * sin2_theta_w * (1 - sin2_theta_w))
    even = np.ones_like(q2), -kappa * (v + p * a), kappa**2 * (v**2 + a**2 + 2 * p * v * a)
    odd = np.zeros_like(q2), -kappa * (a + p * v), kappa**2 * (2 * v * a + p * (v**2 + a**2))
    y_plus, y_minus = 1 + (1 - y) ** 2, y * (2 - y)
    kinematics = np.array([y_plus, -(y**2), -charge * y_minus])
    photon_and_z = np.stack([even, even, odd], axis=1) * (neutral / y_plus)
    w_bosons = np.array([charge > 0, charge < 0])[:, None] * (~neutral * (1 + p) / 4)
    return np.concatenate([photon_and_z * kinematics, w_bosons * kinematics])


def _within(values: ArrayLike, name: str, lowest: int) -> FloatArray:
    array = finite_array(values, name)
    if (outside := (array < lowest) | (array > 1)).any():
        raise InputError(
            f"{name} = {array[outside][0]:.10g} is outside the range {lowest} ≤ {name} ≤ 1"
        )
    return array


def _is_first(values: ArrayLike, name: str, choices: tuple[str, str]) -> np.ndarray:
    """Whether each of `values` equals `choices[0]`. A value outside `choices` is refused."""
    array = np.asarray(values, dtype=object)
    entries = array.ravel().tolist()
    distinct = {str(entry): entry for entry in entries}
    first = {key: checked_choice(one, name, choices) == choices[0] for key, one in distinct.items()}
    return np.array([first[str(entry)] for entry in entries], dtype=bool).reshape(array.shape)
