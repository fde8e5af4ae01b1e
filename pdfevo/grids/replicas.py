"""Monte Carlo replicas from a Hessian error set.

With independent standard Gaussian numbers R_jk, one for each eigenvector j, replica k is

    symmhessian           F_k = F_0 + Σ_j R_jk (F_j - F_0) / n
    hessian               F_k = F_0 + Σ_j R_jk (F_j⁺ - F_j⁻) / 2n
    hessian, asymmetric   F_k = F_0 + Σ_j |R_jk| (F_j^± - F_0) / n,  with ± the sign of R_jk,

where F_0 is the central member, F_j or F_j^± are the members for eigenvector j, and the set's
confidence level is n standard deviations. These are the formulas of Watt and Thorne, JHEP 08 (2012)
052, arXiv:1205.4024, section 6, in the form that LHAPDF documents. They are linear in the members,
so every replica obeys the set's sum rules and its DGLAP equation.
"""

import dataclasses
from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np

from pdfevo.arguments import allocate, switch
from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError, Remedy, warn
from pdfevo.formats.metadata import ONE_SIGMA
from pdfevo.formats.record import Record, Subgrid
from pdfevo.grids.alphas import Coupling
from pdfevo.grids.uncertainty import ErrorType, check_member_count, rescaling

_MOST_REPLICAS = 9999  # LHAPDF numbers its files with four digits
_SAME_LEVEL = 0.01  # sets write one standard deviation as 68, 68.27 or 68.3 per cent


def replica_fields(
    grid: Record, couplings: Sequence[Coupling], count: int, seed: int | None, *, symmetrise: bool
) -> dict[str, Any]:
    """The fields that `Grid.to_replicas` replaces. `couplings` has one entry for each member."""
    error_type, core = _checked_error_set(grid)
    most = _MOST_REPLICAS - error_type.trailing
    if not isinstance(count, Integral) or not 2 <= count <= most:
        raise InputError(
            f"The number of replicas must be a whole number from 2 to {most}, not {count!r}."
        )
    if seed is None:
        seed = int(np.random.default_rng().integers(2**32))
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"The seed must be a whole number, 0 or more, not {seed!r}.")
    scale = rescaling(error_type.rule, grid.info.get("ErrorConfLevel", ONE_SIGMA), ONE_SIGMA)
    asymmetric = not switch(symmetrise, "symmetrise") and error_type.rule == "hessian"
    drawn = scale * _random_weights(error_type.rule, core - 1, count, seed, asymmetric=asymmetric)
    kept = error_type.trailing if _keeps_variations(grid, error_type, core, scale) else 0

    # Each new member is F_0 + Σ_i weights[i - 1] (F_i - F_0). Member 0 is the mean of the replicas,
    # and a variation keeps its distance from member 0.
    weights = np.zeros((1 + count + kept, core - 1 + kept))
    weights[:, : core - 1] = drawn.mean(axis=0) if asymmetric else 0.0
    weights[1 : 1 + count, : core - 1] = drawn
    weights[1 + count :, core - 1 :] = np.eye(kept)
    own = _couplings(grid.name, couplings[:core], weights[: 1 + count, : core - 1])
    blocks = [
        Subgrid(block.x, block.q2, _combined(weights, block.xf[: core + kept]), block.nf)
        for block in grid.subgrids
    ]
    suffix = "+" + str(grid.error_type).partition("+")[2] if kept else ""
    description = (
        f"{count} {'asymmetric ' if asymmetric else ''}replicas of {grid.name}, drawn with seed "
        f"{seed} by the method of arXiv:1205.4024. Member 0 is their mean."
    )
    if kept:
        description += f" The members after them are the variations {suffix} of that set."
    info = {"ErrorType": f"replicas{suffix}", "ErrorConfLevel": ONE_SIGMA, "SetDesc": description}
    return {
        "subgrids": blocks,
        "members": tuple(range(len(weights))),
        "couplings": (*own, *couplings[core : core + kept]),
        "name": f"{grid.name}_replicas",
        "info": {**grid.info, **info, "NumMembers": len(weights)},
        "force_positive": 0,  # a floor would raise the mean and narrow the band
    }


def _checked_error_set(grid: Record) -> tuple[ErrorType, int]:
    """The set's error type, and its number of members without those that vary a parameter."""
    total = grid.info.get("NumMembers", len(grid.members))
    if total == 1 or grid.error_type is None:
        fault = "has only one member" if total == 1 else "states no ErrorType"
        raise InputError(f"Replicas are drawn from a Hessian error set, but {grid.name} {fault}.")
    error_type = ErrorType.parse(grid.error_type)
    if error_type.rule == "replicas":
        raise InputError(
            f"{grid.name} consists of replicas already. To use fewer of them, choose some with ",
            Remedy("load(..., member=range(101))", "--member 0-100"),
            ".",
        )
    core = max(total - error_type.trailing, 1)
    if grid.members[:core] != tuple(range(core)):
        raise InputError(
            f"Replicas need members 0 to {core - 1} of {grid.name} in order, and this grid holds "
            f"{len(grid.members)}. Install the whole set, and load it with ",
            Remedy("member='all'", "--member all"),
            ".",
        )
    check_member_count(error_type.rule, core)
    return error_type, core


def _random_weights(
    rule: str, members: int, count: int, seed: int, *, asymmetric: bool
) -> FloatArray:
    """The coefficient of each F_i - F_0 in each replica, with shape (count, members)."""
    directions = members // 2 if rule == "hessian" else members
    r = np.random.default_rng(seed).standard_normal((count, directions))
    if asymmetric:
        return np.stack([np.maximum(r, 0), np.maximum(-r, 0)], axis=-1).reshape(count, members)
    # This makes the mean of the replicas the best fit, and leaves their covariance as it is.
    r -= r.mean(axis=0)
    return np.stack([r, -r], axis=-1).reshape(count, members) / 2 if rule == "hessian" else r


def _keeps_variations(grid: Record, error_type: ErrorType, core: int, scale: float) -> bool:
    """Whether the members that vary α_s or a mass can be kept after the replicas; warns if not."""
    if not error_type.trailing:
        return False
    if grid.members != tuple(range(core + error_type.trailing)):
        cause = "this grid does not hold all of them"
    elif abs(scale - 1) > _SAME_LEVEL:
        cause = (
            f"they are at {grid.info['ErrorConfLevel']:g}% confidence, and in a set of replicas "
            "they would count as one standard deviation"
        )
    else:
        return True
    warn(
        f"The members of {grid.name} that vary a parameter ({grid.error_type}) are left out, "
        f"because {cause}. The replicas give the PDF uncertainty alone. Take the rest from the "
        "original set, and add it in quadrature."
    )
    return False


def _combined(weights: FloatArray, members: FloatArray) -> FloatArray:
    flat = members.reshape(len(members), -1)
    result = allocate((len(weights), flat.shape[1]))
    np.matmul(weights, flat[1:] - flat[0], out=result)
    result += flat[0]
    return result.reshape(len(weights), *members.shape[1:])


def _couplings(name: str, couplings: Sequence[Coupling], weights: FloatArray) -> list[Coupling]:
    """The α_s of each replica, drawn along with the partons if the eigenvectors vary α_s."""
    first = couplings[0]
    if len(set(couplings)) == 1:
        return [first] * len(weights)

    def with_alphas(one: Coupling, alphas: float, table: Sequence[float]) -> Coupling:
        theory = one.theory and one.theory.replace(
            alphas=alphas, alphas_q2=one.theory.alphas_q2, alphas_nf=one.theory.alphas_nf
        )
        return dataclasses.replace(one, theory=theory, values=tuple(table))

    values = [(one.theory.alphas if one.theory else 0.0, *one.values) for one in couplings]
    for member, one in enumerate(couplings):
        if with_alphas(one, values[0][0], first.values) != first:
            raise InputError(
                f"Member {member} of {name} differs from member 0 in its quark masses, or in more "
                "of its theory than the value of α_s. A replica mixes the members, so it would "
                "have no definite thresholds. Use the Hessian set itself."
            )
    drawn = _combined(weights, np.array(values)).tolist()
    return [with_alphas(first, row[0], row[1:]) for row in drawn]
