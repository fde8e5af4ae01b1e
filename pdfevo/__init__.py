"""Evolve and devolve parton distribution functions by Laplace transforms."""

from pdfevo import laplace
from pdfevo.errors import (
    AccuracyWarning,
    FileFormatError,
    InputError,
    OutputError,
    PdfevoError,
    PdfevoWarning,
    SetNotFoundError,
)
from pdfevo.evolution.evolve import devolve, evolve
from pdfevo.evolution.partons import Partons
from pdfevo.evolution.structure import Gluon, f2, f2_slope, gluon_from_f2
from pdfevo.grids.grid import Grid
from pdfevo.grids.install import install
from pdfevo.grids.load import load
from pdfevo.grids.search import available_sets, search_path
from pdfevo.grids.table import read_table
from pdfevo.grids.tabulate import tabulate
from pdfevo.grids.uncertainty import Uncertainty
from pdfevo.qcd.leading_order import k_nonsinglet, k_singlet, phi_f, phi_g, theta_f, theta_g
from pdfevo.qcd.theory import Theory

__version__ = "1.0.0"

__all__ = [
    "AccuracyWarning",
    "FileFormatError",
    "Gluon",
    "Grid",
    "InputError",
    "OutputError",
    "Partons",
    "PdfevoError",
    "PdfevoWarning",
    "SetNotFoundError",
    "Theory",
    "Uncertainty",
    "available_sets",
    "devolve",
    "evolve",
    "f2",
    "f2_slope",
    "gluon_from_f2",
    "install",
    "k_nonsinglet",
    "k_singlet",
    "laplace",
    "load",
    "phi_f",
    "phi_g",
    "read_table",
    "search_path",
    "tabulate",
    "theta_f",
    "theta_g",
]
