"""Measure how well `Partons.error` describes the true error of devolution from a rounded grid.

Known inputs are evolved up, tabulated, jittered, rounded to five digits and devolved back.
"""

import argparse
import itertools
import warnings
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

import pdfevo
from pdfevo.formats.record import Subgrid
from pdfevo.qcd.flavours import PIDS

FLAVOURS = ("g", "u", "d", "ubar", "s", "u_v", "singlet")
X = np.r_[np.geomspace(1e-5, 0.1, 40), np.linspace(0.11, 0.8, 30)]
INPUT_Q2 = 2.0


def plain(pid: int, x: np.ndarray) -> np.ndarray:
    """Powers of x and 1 - x."""
    sea = 0.15 * x**-0.15 * (1 - x) ** 7.5
    valence = {1: 2.2 * x**0.65 * (1 - x) ** 4.4, 2: 3.6 * x**0.6 * (1 - x) ** 3.2}
    light = {21: 2.0 * x**-0.05 * (1 - x) ** 5.5, 1: 1.1 * sea, 2: sea, 3: 0.4 * sea}
    return light.get(abs(pid), 0 * x) + valence.get(pid, 0.0)


def sign_changing(pid: int, x: np.ndarray) -> np.ndarray:
    """A gluon that is negative at small x, and a sea that is negative at large x."""
    if pid == 21:
        return 3 * x**0.1 * (1 - x) ** 4 * (1 - x**0.5 + 2 * x) - 0.1 * x**-0.25 * (1 - x) ** 20
    return plain(pid, x) - (abs(pid) == 1) * 0.6 * x**2 * (1 - x) ** 8


def wavy(pid: int, x: np.ndarray) -> np.ndarray:
    """Slow waves in ln x and a shoulder at large x, as a flexible fit may have."""
    waves = 1 + 0.2 * np.sin(0.9 * np.log(x) + abs(pid))
    return plain(pid, x) * waves * (1 + np.exp(-(((x - 0.4) / 0.2) ** 2)))


INPUTS = (plain, sign_changing, wavy)
RANGES = (("LO", 5.0), ("NLO", 100.0), ("LO", 1e4))

# The relative size of the jitter at each x, and whether all flavours share it.
JITTERS: dict[str, tuple[Callable[[np.ndarray], np.ndarray], bool]] = {
    "none": (lambda x: 0 * x, False),
    "1e-4": (lambda x: 1e-4 + 0 * x, False),
    "1e-3": (lambda x: 1e-3 + 0 * x, False),
    "rising to 1% at small x, shared": (lambda x: 1e-2 / np.sqrt(1 + x / 1e-6), True),
}


class Calibration(NamedTuple):
    """One devolution. The arrays have a row for each of `FLAVOURS` and a column for each of `X`."""

    jitter: str
    true_error: np.ndarray
    sigma: np.ndarray

    def covered(self, axis: int | None = None) -> np.ndarray:
        """The fraction of points within two sigma."""
        return (self.true_error <= 2 * self.sigma).mean(axis=axis)

    def caution(self, axis: int | None = None) -> np.ndarray:
        """The median sigma over the median true error; 1.48 for exact Gaussian errors."""
        return np.median(self.sigma, axis=axis) / np.median(self.true_error, axis=axis)


def rounded_grid(
    partons: pdfevo.Partons, x: np.ndarray, jitter: np.ndarray | float = 0.0, digits: int = 5
) -> pdfevo.Grid:
    """A grid at one scale, with each value moved by a relative `jitter` and then rounded."""
    exact = np.array([partons.xf(pid, x) for pid in PIDS]) * (1 + jitter)
    printed = np.char.mod(f"%.{digits - 1}e", exact).astype(float)
    block = Subgrid(x, np.array([partons.q2]), printed[None, :, None], partons.nf)
    return pdfevo.Grid((block,), PIDS, theory=partons.theory, digits=digits)


def calibrations(x: np.ndarray, seed: int = 0, stride: int = 1) -> Iterator[Calibration]:
    """Every `stride`-th combination of input, range and jitter, on the knots `x`."""
    random = np.random.default_rng(seed)
    for xf, (order, q2), jitter in list(itertools.product(INPUTS, RANGES, JITTERS))[::stride]:
        theory = pdfevo.Theory(order=order, alphas=0.35, alphas_q2=INPUT_Q2, nf=4)
        truth = pdfevo.Partons.from_function(xf, theory=theory, q2=INPUT_Q2, x_min=x[0])
        size, shared = JITTERS[jitter]
        shifts = size(x) * random.standard_normal((1 if shared else len(PIDS), x.size))
        grid = rounded_grid(pdfevo.evolve(truth, q2=q2), x, shifts)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*gluon is negative")
            warnings.filterwarnings("ignore", ".*taken for noise")
            back = pdfevo.devolve(grid.at(q2=q2), q2=INPUT_Q2)
        exact = np.array([truth.xf(flavour, X) for flavour in FLAVOURS])
        found = np.array([back.xf(flavour, X) for flavour in FLAVOURS])
        sigma = np.array([back.error(flavour, X) for flavour in FLAVOURS])
        yield Calibration(jitter, np.abs(found / exact - 1), sigma / np.abs(exact))


def main() -> None:
    """Print, for each kind of jitter, the mean and the worst over the devolutions."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "sets", nargs="*", default=["MSTW2008LO"], help="whose x knots to use (default: MSTW2008LO)"
    )
    try:
        grids = [pdfevo.load(name) for name in parser.parse_args().sets]
    except pdfevo.PdfevoError as error:
        raise SystemExit(f"Error: {error}") from None
    print(
        "knots | jitter | within 2 sigma (least) | sigma/error (most) | single flavours that pass"
    )
    for grid in grids:
        results = list(calibrations(grid.x))
        for jitter in JITTERS:
            cases = [case for case in results if case.jitter == jitter]
            covered = np.array([case.covered() for case in cases])
            caution = np.array([case.caution() for case in cases])
            passes = np.array([(case.covered(1) >= 0.9) & (case.caution(1) <= 5) for case in cases])
            print(
                f"{grid.name} | {jitter} | {covered.mean():.1%} ({covered.min():.1%}) | "
                f"{caution.mean():.1f} ({caution.max():.1f}) | {passes.sum()} of {passes.size}"
            )


if __name__ == "__main__":
    main()
