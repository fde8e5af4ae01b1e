"""Taking a set or Partons to the nodes of a PineAPPL grid, and checking that it suits the grid."""

import numpy as np

from pdfevo.analysis.tables.inputs import LabelledSet, x_range
from pdfevo.arguments import ROUNDING, allocate
from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError, Remedy, warn
from pdfevo.grids.grid import Grid
from pdfevo.predictions.weights import FLAVOURS, Weights
from pdfevo.qcd.flavours import PHOTON, PIDS
from pdfevo.qcd.targets import NEUTRON, PROTON, stated_particle

_LIGHTEST_NUCLEUS = 1_000_000_000  # the PDG ids of nuclei have ten digits
_CONJUGATES = [FLAVOURS.index(-pid if abs(pid) <= 6 else pid) for pid in FLAVOURS]
_SCALES_AT_ONCE = 96  # bounds the memory that evolved stacks take


def sources_for_beams(weights: Weights, given: list[LabelledSet]) -> list[LabelledSet]:
    """Assign a set or Partons to each beam. If too few are given, the first is repeated in front.

    A source of the wrong kind is refused. A wrong hadron or missing partons give a warning.
    """
    pdfs = given[:1] * (len(weights.beams) - len(given)) + given
    if len(pdfs) != len(weights.beams):
        raise InputError(
            f"{len(given)} sources are given, but {weights.name} needs {len(weights.beams)}. Give "
            "one for each beam, or a single one for all."
        )
    for index, (beam, pdf) in enumerate(zip(weights.beams, pdfs, strict=True)):
        first = weights.beams[pdfs.index(pdf)]
        if (first.kind, abs(first.particle)) != (beam.kind, abs(beam.particle)):
            needs = " and ".join(f"{kind} for hadron {pid}" for kind, pid in weights.beams)
            raise InputError(
                f"{pdf.label} cannot serve for every beam, because {weights.name} needs different "
                f"distributions: {needs}. ",
                Remedy("Give a tuple with one source for each.", "Add --second-beam SET."),
            )
        if pdf.kind != beam.kind:
            raise InputError(
                f"The kind of {pdf.label} is {pdf.kind!r}, but beam {index + 1} of {weights.name} "
                f"needs {beam.kind!r}. Give a source of that kind."
            )
        stated = _stated_particle(pdf)
        # Sets often leave the default, a proton, and a proton's grid serves for any nucleon.
        hadrons = {abs(beam.particle), abs(stated or beam.particle)}
        nucleons = hadrons == {PROTON, NEUTRON} or max(hadrons) >= _LIGHTEST_NUCLEUS
        if (stated, beam.particle) == (-PROTON, PROTON):
            warn(
                f"{pdf.label} describes an antiproton, but beam {index + 1} of {weights.name} is "
                "a proton. Its quarks and antiquarks are exchanged, so the prediction is for a "
                "proton. For an antiproton beam, use a grid that was made for one."
            )
        elif len(hadrons) > 1 and stated != PROTON and not nucleons:
            warn(
                f"{pdf.label} describes the hadron with PDG id {stated}, but beam {index + 1} "
                f"of {weights.name} is {beam.particle}. Check that this is the set you mean."
            )
        warn_of_missing_partons(weights, index, pdf.has_photon, pdf.label)
    return pdfs


def warn_of_missing_partons(weights: Weights, beam: int, has_photon: bool, owner: str) -> None:
    """Warn if the grid has channels for partons that `owner`, a source or a theory, lacks."""
    known = weights.on_flavours(beam)[:, : None if has_photon else len(PIDS)].any(axis=1)
    if missing := np.compress(~known, weights.parton_ids(beam)).tolist():
        names = ", ".join("the photon" if pid == PHOTON else f"parton {pid}" for pid in missing)
        warn(
            f"There are channels for {names} in {weights.name}. They count as zero, because "
            f"{owner} has no such distribution."
        )


def outside_range(pdf: LabelledSet, x: FloatArray) -> np.ndarray:
    """Whether each x is outside a source's range. x = 1 counts as inside, since xf = 0 there."""
    low, high = x_range(pdf.source)
    return (x < low * (1 - ROUNDING)) | ((x > high * (1 + ROUNDING)) & (x < 1 - ROUNDING))


def xf_table(
    weights: Weights, pdfs: list[LabelledSet], scales: list[FloatArray]
) -> list[FloatArray]:
    """For each beam, xf with shape (members, *scales.shape, FLAVOURS, x). A NaN scale gives NaN.

    The last axis of each beam's `scales` runs over the grid's scale nodes.
    """
    tables = {}
    for pdf in dict.fromkeys(pdfs):
        beams = [index for index, other in enumerate(pdfs) if other is pdf]
        needed = np.any([weights.needed[beam] for beam in beams], axis=(0, 1))
        tables[pdf] = _tabulate(pdf, scales[beams[0]], weights.x, needed)
    return [
        tables[pdf][..., _CONJUGATES, :] if _is_conjugate(pdf, beam.particle) else tables[pdf]
        for pdf, beam in zip(pdfs, weights.beams, strict=True)
    ]


def _tabulate(pdf: LabelledSet, q2: FloatArray, x: FloatArray, needed: np.ndarray) -> FloatArray:
    source, pids = pdf.source, list(FLAVOURS if pdf.has_photon else PIDS)
    inside = np.clip(x[needed], *x_range(source))
    scales, places = np.unique(q2, return_inverse=True)  # NaN sorts last
    values = allocate((len(pdf.members), scales.size, len(pids), inside.size))
    values[:, np.isnan(scales)] = np.nan
    stored = np.zeros(scales.size, dtype=bool)
    if isinstance(source, Grid):
        stored = np.array([any(block.covers(one) for block in source.subgrids) for one in scales])
        if stored.any():
            found = np.asarray(source.xfxQ2(pids, inside, scales[stored, None]))
            values[:, stored] = found.reshape(-1, *found.shape[-3:]).swapaxes(1, 2)
    evolved = np.flatnonzero(~stored & ~np.isnan(scales))
    if isinstance(source, Grid) and source.q2.size > 1 and evolved.size:
        low, high = np.sqrt(source.q2_range)
        furthest = scales[evolved[0] if scales[evolved[0]] < low**2 else evolved[-1]] ** 0.5
        warn(
            f"{pdf.label} holds {low:.4g} ≤ Q ≤ {high:.4g} GeV, but the grid needs {furthest:.4g} "
            "GeV. The set was evolved to the scales that it lacks."
        )
    for first in range(0, evolved.size, _SCALES_AT_ONCE):
        batch = evolved[first : first + _SCALES_AT_ONCE]
        for index, at_scale in zip(batch, pdf.at(scales[batch]), strict=True):
            values[:, index] = at_scale.xf([str(pid) for pid in pids], inside)
    table = allocate((len(values), *q2.shape, len(FLAVOURS), x.size))
    table[...] = 0
    table[..., : len(pids), needed] = values[:, places.reshape(q2.shape)]
    if x_range(source)[1] < 1:
        table[..., x >= 1 - ROUNDING] = 0
    return table


def alphas_table(weights: Weights, pdf: LabelledSet, mur2: FloatArray) -> FloatArray:
    """Each member's α_s, with shape (members, *mur2.shape). A NaN scale gives NaN."""
    table, known = np.full((len(pdf.members), *mur2.shape), np.nan), ~np.isnan(mur2)
    if not any(order.alphas for order in weights.orders):
        return table  # it is only ever raised to the power zero
    if isinstance(pdf.source, Grid):
        table[:, known] = pdf.source.alphasQ2(mur2[known])
    else:
        for group in pdf.source.member_groups():
            for member in group.members:
                table[member, known] = group.theory.alphasQ2(mur2[known])
    return table


def _stated_particle(pdf: LabelledSet) -> int | None:
    """The PDG id of the source's hadron, or None if the hadron is not stated or is a mixture."""
    source = pdf.source
    return stated_particle(source.info) if isinstance(source, Grid) else source.particle or None


def _is_conjugate(pdf: LabelledSet, particle: int) -> bool:
    """Whether the source describes the antiparticle of the beam's hadron."""
    stated = _stated_particle(pdf)
    if stated is not None and abs(stated) == abs(particle):
        return stated != particle
    if particle == -PROTON and pdf.kind == "unpolarised":
        # A source need not state its hadron, but an antiproton's valence quarks give it away.
        (at_scale,) = pdf.at(np.array(pdf.q2_range[:1]))
        return bool(at_scale.xf(["valence"], np.array([0.2]))[0, 0, 0] >= 0)
    return particle < 0
