"""What a user should know before evolving a set."""

from pdfevo.errors import AccuracyWarning, Remedy, warn
from pdfevo.formats.subgrid import Subgrid
from pdfevo.grids.data import GridData
from pdfevo.grids.theory.check import FITS, Checked
from pdfevo.grids.theory.misfit import X_RANGE, percent
from pdfevo.grids.theory.reconcile import ANOTHER_THEORY
from pdfevo.qcd.flavours import PHOTON
from pdfevo.qcd.theory import Theory


def warn_of_the_theory(checked: Checked, given: Theory | None, q2: float) -> None:
    """Warn, for a start at `q2`, if the set misses its Theory, unless another is `given`."""
    grid, taken, misfit, higher = checked
    if given is not None:
        # A forgotten kind= is a likelier slip than a wish to evolve one kind as another.
        if given.kind != grid.kind and (grid.theory or grid.kind != "unpolarised"):
            warn(
                (
                    f"the kind of {grid.name} is {grid.kind!r}, and it is evolved as "
                    f"{given.kind!r}, as your theory says; for its own, give ",
                    Remedy(f"the Theory kind={grid.kind!r}", f"--kind {grid.kind}"),
                )
            )
        return
    if contrary := [variant.words for variant in taken if variant.contradicts]:
        warn(
            (
                f"the values of {grid.name} contradict its metadata: they show "
                f"{' and '.join(contrary)}, and are evolved so; ",
                ANOTHER_THEORY,
            )
        )
    if misfit and misfit.size > FITS:
        text = (
            f"{grid.name} does not follow its own evolution: from Q = {misfit.from_q2**0.5:.4g} "
            f"GeV, g, u and d miss its other knots by up to {percent(misfit.largest)} for "
            f"{max(X_RANGE[0], grid.x_range[0]):g} ≤ x ≤ {X_RANGE[1]:g}"
        )
        if higher:
            advice = f"it follows to {percent(higher.largest)}, so stay above that"
            warn(f"{text}. From Q = {higher.from_q2**0.5:.4g} GeV up {advice}", AccuracyWarning)
        else:
            warn((f"{text}, and no known variant fits; ", ANOTHER_THEORY), AccuracyWarning)
    elif misfit and misfit.strays and not (higher and higher.holds_at(q2)):
        strays = ", ".join(f"{name} by {percent(size)}" for name, size in misfit.strays)
        warn(
            f"{grid.name} does not follow its own evolution in every quark: from Q = "
            f"{misfit.from_q2**0.5:.4g} GeV it misses {strays} of the quark's largest value, "
            "though g, u and d fit"
            + (f"; start at Q = {higher.from_q2**0.5:.4g} GeV or above" if higher else ""),
            AccuracyWarning,
        )
    if misfit and misfit.photon and misfit.photon > FITS:
        warn(
            f"the photon of {grid.name} does not follow its own evolution: from Q = "
            f"{misfit.from_q2**0.5:.4g} GeV it misses the other knots by up to "
            f"{percent(misfit.photon)}, as a photon with power corrections does",
            AccuracyWarning,
        )


def warn_of_the_values(grid: GridData, block: Subgrid, theory: Theory) -> None:
    """Warn of what the Theory leaves out of a block, or takes for something else."""
    evolved = theory.dynamics.basis.pids
    extra = [pid for i, pid in enumerate(grid.pids) if pid not in evolved and block.xf[:, i].any()]
    others = [str(pid) for pid in extra if pid != PHOTON]
    if extra:
        what = ["the photon"] * (PHOTON in extra) + [f"ids {', '.join(others)}"] * bool(others)
        cause = "" if theory.qed else "QED is left out: "
        warn(f"{cause}evolution drops {' and '.join(what)} of {grid.name}")
    if block.nf and block.nf > (nf := theory.scheme.nearest_nf(block.nf)):
        warn(
            f"{grid.name} has {block.nf} active flavours here and the Theory has {nf}; "
            "the others are kept frozen"
        )
    if theory.kind == "unpolarised" and _looks_polarised(grid, block):
        warn(
            (
                f"the d quark of {grid.name} is negative for 0.1 ≤ x ≤ 0.4, as a polarised one "
                "is, but it is evolved as unpolarised; for helicity, give ",
                Remedy("a Theory with kind='polarised'", "--kind polarised"),
            )
        )


def _looks_polarised(grid: GridData, block: Subgrid) -> bool:
    """Metadata need not show it, but Δd is negative in the valence region and d is not."""
    valence = (block.x >= 0.1) & (block.x <= 0.4)
    if not ({1, 2} <= set(grid.pids) and valence.any()):
        return False
    down, up = (block.xf[0, grid.pids.index(pid)][:, valence] for pid in (1, 2))
    return bool((down < 0).all() and (up > 0).all())
