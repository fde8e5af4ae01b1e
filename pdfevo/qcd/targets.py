"""The partons of a neutron, an antiparticle or a nucleus, from those of a proton.

Isospin symmetry exchanges u with d, and ubar with dbar, to turn a proton into a neutron. Charge
conjugation exchanges every quark with its antiquark. A nucleus of Z protons and A - Z neutrons has

    f = (Z f_proton + (A - Z) f_neutron) / A

for each nucleon, if the nucleons are taken as free. Particles are identified by their PDG ids,
which LHAPDF stores under the key ``Particle``. The id of a nucleus has the digits 100ZZZAAA0.
"""

import re
from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError, warn

PROTON, NEUTRON = 2212, 2112
MIXTURE = 0  # the id of a sum of different particles; the PDG gives 0 to no particle

# The momentum of d_v is about 0.4 times that of u_v in a proton. The ratio is 1 or more in most
# nuclei, and -1 in a charged pion. Valence quarks with less momentum than this are not judged.
_PROTON_LIKE, _LEAST_VALENCE = (-0.5, 0.7), 0.01
_NUCLEUS = 1_000_000_000
_PARTNERS = {PROTON: NEUTRON, NEUTRON: PROTON, -PROTON: -NEUTRON, -NEUTRON: -PROTON}
_NUCLEI = {"deuteron": (1, 2), "iron": (26, 56), "lead": (82, 208)}
_NAMES = {PROTON: "proton", NEUTRON: "neutron", -PROTON: "antiproton", -NEUTRON: "antineutron"}
_NAMES |= {211: "π+", -211: "π-", MIXTURE: "mixture of particles"}


class Target(NamedTuple):
    """A change from the partons of one particle to those of another."""

    name: str
    exchanged: float = 0.0
    """The share of the result in which u and d are exchanged."""
    conjugated: bool = False
    """Whether quarks and antiquarks are exchanged."""
    particle: int | None = None
    """The id of the result, for a change that must start from a proton."""

    def matrix(self, pids: Sequence[int]) -> FloatArray:
        """The matrix from the old partons to the new, with both in the order of `pids`."""
        matrix = np.zeros((len(pids), len(pids)))
        for row, pid in enumerate(pids):
            source = -pid if self.conjugated and abs(pid) <= 6 else pid
            partner = {1: 2, 2: 1, -1: -2, -2: -1}.get(source, source)
            if partner == source:
                matrix[row, pids.index(source)] = 1.0
            else:
                matrix[row, pids.index(source)] = 1 - self.exchanged
                matrix[row, pids.index(partner)] = self.exchanged
        return matrix

    def applied_to(self, particle: int | None, kind: str, *, has_photon: bool) -> int | None:
        """Check that the change makes sense for these partons, and return the id of the result.

        Distributions that do not state their particle are taken as those of a proton.
        """
        if kind == "fragmentation" and self.particle is not None:
            raise InputError(f"fragmentation functions describe no target, such as {self.name}")
        if particle is None and kind != "fragmentation":
            particle = PROTON
        if self.particle is not None and particle != PROTON:
            self._refuse(particle, "a proton")
        if self.exchanged and particle is not None and particle not in _PARTNERS:
            self._refuse(particle, "a nucleon")
        if self.exchanged and has_photon:
            warn(
                f"the target '{self.name}' keeps the proton's photon. Isospin symmetry does not "
                "hold for the photon, since u and d differ in charge, so do not rely on it"
            )
        if 0 < self.exchanged < 1 and kind != "unpolarised":
            warn(
                f"the {kind} partons of {self.name} are taken as the mean over fully polarised "
                "nucleons; for a real nucleus, add the proton and the neutron with their own "
                "effective polarisations"
            )
        if self.particle is not None or particle is None:
            return self.particle
        return _antiparticle(particle) if self.conjugated else _PARTNERS[particle]

    def warn_unless_proton(self, particle: int | None, kind: str, u_v: float, d_v: float) -> None:
        """Warn if the momentum fractions `u_v` and `d_v` of a supposed proton are not a proton's.

        The check is needed because sets often misstate their key `Particle`.
        """
        if not self.exchanged or kind != "unpolarised" or particle not in (None, PROTON):
            return
        low, high = _PROTON_LIKE
        if abs(d_v) > _LEAST_VALENCE and not (u_v and low < d_v / u_v < high):
            warn(
                f"The target '{self.name}' is made from a proton, but the input does not look like "
                f"one: u_v carries a momentum fraction of {u_v:.2g} and d_v of {d_v:.2g}, where a "
                "proton has about 0.27 and 0.11. If it already describes a nucleus, a neutron or "
                "a meson, use it as it is."
            )

    def _refuse(self, particle: int | None, needed: str) -> None:
        raise InputError(
            f"the target '{self.name}' is made from the partons of {needed}, but these belong to "
            f"{particle_text(particle)}; start from a set for the proton"
        )


ISOSPIN_PARTNER = Target("neutron", exchanged=1.0)
ANTIPARTICLE = Target("antiparticle", conjugated=True)


def nucleus(protons: Any, nucleons: Any) -> Target:
    """The change from a proton to the mean nucleon of a nucleus."""
    whole = all(isinstance(n, Integral) and not isinstance(n, bool) for n in (protons, nucleons))
    if not (whole and 0 <= protons <= nucleons and 1 <= nucleons <= 999):
        raise InputError(
            "a nucleus needs whole numbers of protons Z and of nucleons A, with 0 ≤ Z ≤ A and "
            f"1 ≤ A ≤ 999, not Z = {protons!r} and A = {nucleons!r}; lead has Z = 82 and A = 208"
        )
    z, a = int(protons), int(nucleons)
    particle = (PROTON if z else NEUTRON) if a == 1 else _NUCLEUS + 10_000 * z + 10 * a
    return Target(particle_name(particle) or "", (a - z) / a, particle=particle)


def named_target(text: str) -> Target:
    """The target that a user names, as in "neutron", "lead" or "82,208"."""
    named = {
        "proton": nucleus(1, 1),
        "neutron": nucleus(0, 1),
        "antiproton": Target("antiproton", conjugated=True, particle=-PROTON),
        "antiparticle": ANTIPARTICLE,
        **{name: nucleus(*numbers) for name, numbers in _NUCLEI.items()},
    }
    if numbers := re.fullmatch(r"\s*(\d{1,9})\s*,\s*(\d{1,9})\s*", text, re.ASCII):
        return nucleus(int(numbers[1]), int(numbers[2]))
    if text.lower() not in named:
        raise InputError(
            f"unknown target {text!r}; use {', '.join(named)}, or Z,A for any nucleus, as in 79,197"
        )
    return named[text.lower()]


def stated_particle(info: Mapping[str, Any]) -> int | None:
    """The PDG id of the particle that a set's metadata names, or None if they name none."""
    text = str(info.get("Particle", "")).strip()
    return (int(text) or None) if re.fullmatch(r"[-+]?\d{1,10}", text, re.ASCII) else None


def common_particle(first: int | None, second: int | None) -> int | None:
    """The PDG id of the particle that a sum of two distributions describes, or `MIXTURE`."""
    if first == second:
        return first
    return PROTON if {first, second} == {None, PROTON} else MIXTURE


def particle_name(particle: int) -> str | None:
    """The name of a common particle or of a nucleus."""
    if particle < _NUCLEUS:
        return _NAMES.get(particle)
    z, a = particle // 10_000 % 1000, particle // 10 % 1000
    names = {numbers: name for name, numbers in _NUCLEI.items()}
    return names.get((z, a), f"nucleus with Z = {z} and A = {a}")


def particle_text(particle: int | None) -> str:
    """Describe a particle by its id, and by its name if it has one."""
    name = None if particle is None else particle_name(particle)
    return f"particle {particle}" + (f" ({name})" if name else "")


def _antiparticle(particle: int) -> int:
    # A meson's id has no digit for a third quark. It is its own antiparticle if its two quarks are
    # of one flavour, and so are the photon and the long- and short-lived neutral kaons.
    third, first, second = (abs(particle) // 10**place % 10 for place in (3, 2, 1))
    neutral_meson = abs(particle) < _NUCLEUS and third == 0 and first == second
    return particle if neutral_meson or particle in (22, 130, 310) else -particle
