"""Remake the table of the two-loop coefficient functions for producing a heavy-quark pair.

    pip install adani
    python scripts/tabulate_heavy_quarks.py

It takes a few seconds, and rewrites pdfevo/qcd/coefficients/massive_two_loop.csv. The module
`massive.py` beside that file defines its columns. Nothing else in pdfevo needs adani.

The functions are those of Laenen, Riemersma, Smith and van Neerven. adani interpolates their
tables, which have six nodes to a decade and four digits, so we sample it on those nodes. Above
η = 1e6, where the tables end, adani gives an asymptotic form.
"""

import argparse
from importlib.metadata import version
from pathlib import Path

import numpy as np

TABLE = Path(__file__).resolve().parents[1] / "pdfevo/qcd/coefficients/massive_two_loop.csv"
# Where the functions are smooth or small, every other node is enough.
LOG10_XI = np.r_[np.arange(-9, 6) / 3, np.arange(12, 31) / 6]
LOG10_ETA = np.r_[np.arange(-15, -6) / 3, np.arange(-12, 36) / 6, np.arange(18, 31) / 3]
CHANNELS = {"gluon": "g", "singlet": "q"}
INSIDE = 1e-9  # keeps rounding from moving a node off the edge of adani's tables

CREDIT = """\
# Coefficients of (alpha_s/4pi)^2 for heavy-quark pair production, with a pole mass and mu = Q.
# Computed by Laenen, Riemersma, Smith and van Neerven; see Phys. Lett. B347 (1995) 143.
# Evaluated by scripts/tabulate_heavy_quarks.py with adani {version} (Laurenti, arXiv:2401.12139).
# The entries are z C_2 / z_max and z C_L / z_max^2. The numbers in the header are log10(xi).
"""


def entry(function, power: int, log10_xi: float, log10_eta: float) -> float:
    """z C/z_max^power at one node, for one of adani's coefficient functions."""
    xi = np.clip(10**log10_xi, 1e-3 * (1 + INSIDE), 1e5 * (1 - INSIDE))
    eta = 10**log10_eta * (1 - INSIDE)
    z, z_max = xi / (xi + 4 * (1 + eta)), xi / (xi + 4)
    any_nf = 3  # at this order the functions do not depend on nf
    return z * function.fx(z, 1 / xi, 1 / xi, any_nf) / z_max**power


def main() -> None:
    """Write the table."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--output", type=Path, default=TABLE)
    output = parser.parse_args().output
    import adani

    lines = ["kernel,log10(eta)," + ",".join(f"{node:.6f}" for node in LOG10_XI)]
    for name, channel in CHANNELS.items():
        for kind, power in [("2", 1), ("L", 2)]:
            function = adani.ExactCoefficientFunction(2, kind, channel, 1e-7, 1e-7)
            for log10_eta in LOG10_ETA:
                row = [f"{entry(function, power, node, log10_eta):.5g}" for node in LOG10_XI]
                lines.append(",".join([f"{name} F{kind}", f"{log10_eta:.6f}", *row]))
    credit = CREDIT.format(version=version("adani"))
    output.write_text(credit + "\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
