"""EKO's operator card, which gives the scales, the grid in x and the method of solution."""

from typing import NamedTuple

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.qcd.cards.entries import CardSource, Entries, read_entries

SCALE_VARIATIONS = ("exponentiated", "expanded")

# These set how closely EKO approaches the exact solution, and how many processors it uses.
_EKO_NUMERICS = ("ev_op_iterations", "ev_op_max_order", "n_integration_cores")


class OperatorCard(NamedTuple):
    """What an operator card asks for."""

    q0: float
    """The starting scale in GeV."""
    nf0: int
    q: FloatArray
    """The final scales in GeV."""
    nf: list[int]
    x: FloatArray
    degree: int
    """The degree of the interpolating polynomials in ln x."""
    kind: str
    truncated: bool
    variation: str | None
    """How the factorisation scale is varied: one of SCALE_VARIATIONS, or None."""
    inversion: str | None
    """How the matching is inverted to go down through a threshold: "exact" or "expanded"."""
    configs: Entries
    """The section ``configs``, for messages."""


def read_operator_card(source: CardSource) -> OperatorCard:
    """Read an operator card from a mapping, a YAML file or an EKO archive."""
    card = read_entries(source, "operator")
    start, ends = card.array("init", (2,)), card.array("mugrid", (-1, 2))
    for key, (scale, nf) in (("init", start), ("mugrid", ends.T)):
        if not np.all((scale > 0) & (scale < 1e100) & np.isin(nf, (3, 4, 5, 6))):
            raise card.malformed(key, "made of a scale in GeV and a number of flavours from 3 to 6")
    configs, debug = card.section("configs"), card.section("debug", {})
    polarised, time_like = configs.switch("polarized", False), configs.switch("time_like", False)
    if polarised and time_like:
        raise configs.unsupported("polarized", "Its fragmentation functions are unpolarised.")
    if not configs.switch("interpolation_is_log", True):
        raise configs.unsupported("interpolation_is_log", "It interpolates in ln x.")
    for key in ("skip_singlet", "skip_non_singlet"):
        if debug.switch(key, False):
            raise debug.unsupported(key, "It always evolves every flavour.")
    result = OperatorCard(
        q0=float(start[0]),
        nf0=int(start[1]),
        q=ends[:, 0],
        nf=ends[:, 1].astype(int).tolist(),
        x=card.array("xgrid", (-1,)),
        degree=configs.integer("interpolation_polynomial_degree", 1, 100, 4),
        kind="polarised" if polarised else "fragmentation" if time_like else "unpolarised",
        truncated=configs.word("evolution_method", ("iterate-exact", "truncated")) == "truncated",
        variation=configs.word("scvar_method", SCALE_VARIATIONS, None),
        inversion=configs.word("inversion_method", ("exact", "expanded"), None),
        configs=configs,
    )
    configs.skip(_EKO_NUMERICS)
    card.skip(["eko_version"])
    for entries in (card, configs, debug):
        entries.finish()
    return result
