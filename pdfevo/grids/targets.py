"""A whole set for another target, such as a neutron, made from a set for the proton."""

import numpy as np

from pdfevo.errors import InputError
from pdfevo.formats.record import Subgrid
from pdfevo.grids.grid import Grid
from pdfevo.grids.lookup import private_ids
from pdfevo.qcd.flavours import PHOTON
from pdfevo.qcd.targets import Target, stated_particle


def grid_for_target(grid: Grid, target: Target) -> Grid:
    """Convert a proton set to another target, keeping its name, its knots and its members."""
    if private_ids(grid.pids):
        raise InputError(
            f"{grid.name} does not store its partons under the PDG's ids, so it cannot be changed "
            f"to the target '{target.name}'"
        )
    has_photon = PHOTON in grid.pids
    particle = target.applied_to(stated_particle(grid.info), grid.kind, has_photon=has_photon)
    target.warn_unless_proton(stated_particle(grid.info), grid.kind, *_valence_momenta(grid))
    # A parton that the set leaves out is zero, but its partner need not be.
    quarks = {1, 2} | {abs(pid) for pid in grid.pids if abs(pid) <= 6}
    absent = sorted({sign * quark for quark in quarks for sign in (1, -1)} - set(grid.pids))
    every = (*grid.pids, *absent)
    matrix = target.matrix(every)[:, : len(grid.pids)]
    kept = [row for row, pid in enumerate(every) if pid in grid.pids or matrix[row].any()]
    blocks = [
        Subgrid(block.x, block.q2, np.einsum("fg,mgqx->mfqx", matrix[kept], block.xf), block.nf)
        for block in grid.subgrids
    ]
    description = f"{grid.info.get('SetDesc', grid.name)}; changed by pdfevo to {target.name}"
    info = {**grid.info, "Particle": particle or 0, "SetDesc": description}
    modes = None if grid.error_modes is None else matrix[kept] @ grid.error_modes
    pids = [every[row] for row in kept]
    changed = grid.replace(subgrids=blocks, pids=pids, info=info, error_modes=modes)
    if has_photon:  # QED breaks isospin, so the new values would suggest the wrong theory
        return changed.replace(theory=grid.theory, couplings=grid.couplings)
    return changed


def _valence_momenta(grid: Grid) -> list[float]:
    """The momentum fractions of u_v and d_v at the first member's lowest scale, roughly."""
    block, pids = grid.subgrids[0], np.array(grid.pids)
    rows = [(1.0 * (pids == quark) - (pids == -quark)) @ block.xf[0, :, 0] for quark in (2, 1)]
    return [float(np.diff(block.x) @ (row[1:] + row[:-1]) / 2) for row in rows]
