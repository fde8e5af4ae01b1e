"""Kernels whose coefficients a script has fitted, and keeps in a CSV file beside their module.

A row is one term of one kernel: its name, the exponents of x, 1 - x, ln x, ln(1-x) and δ(1-x), and
the coefficient of each power of nf. An exponent of -1 for 1 - x is the plus distribution.
"""

import csv
from collections import defaultdict
from pathlib import Path

from pdfevo.qcd.moments.terms import Kernel, Term, X, in_powers_of_nf


def read_kernels(path: Path) -> dict[str, Kernel]:
    """The kernels of a file by name. The header and lines that start with # are passed over."""
    lines = path.read_text(encoding="utf-8").splitlines()
    _header, *rows = csv.reader(line for line in lines if not line.startswith("#"))
    tables: dict[str, list[tuple[Kernel, *tuple[float, ...]]]] = defaultdict(list)
    for name, *cells in rows:
        x, one_minus_x, l0, l1, delta = map(int, cells[:5])
        term = Term(x=x, l0=l0, l1=l1, over_1mx=max(-one_minus_x, 0), delta=delta)
        function = Kernel({term: 1})
        if one_minus_x > 0:
            function *= (1 - X) ** one_minus_x
        factors = tuple(map(float, cells[5:]))
        tables[name].append((function, *factors))
    return {name: in_powers_of_nf(*table) for name, table in tables.items()}
