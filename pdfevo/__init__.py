"""Evolve and devolve parton distribution functions by Laplace transforms."""

from pdfevo import dis, laplace, lhapdf
from pdfevo.analysis import curves
from pdfevo.analysis.audit.closure import audit
from pdfevo.analysis.audit.report import AuditReport, audit_report
from pdfevo.analysis.comparison import compare
from pdfevo.analysis.plotting.audit import plot_audit
from pdfevo.analysis.plotting.comparison import plot_comparison
from pdfevo.analysis.plotting.curves import plot_sets
from pdfevo.analysis.tables.luminosity import luminosity
from pdfevo.dis import Gluon, f2, f2_slope, gluon_from_f2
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
from pdfevo.evolution.kernels.fit import KernelTerm
from pdfevo.evolution.kernels.kernel import Kernel, kernel
from pdfevo.evolution.linearise import LinearTable, linearise
from pdfevo.evolution.operator import EvolutionOperator
from pdfevo.evolution.partons import Partons
from pdfevo.formats.search import available_sets, search_path
from pdfevo.grids.grid import Grid
from pdfevo.grids.loading.load import install, load, published_sets
from pdfevo.grids.loading.table import read_table
from pdfevo.grids.tabulating.tabulate import tabulate
from pdfevo.grids.uncertainty import Uncertainty
from pdfevo.predictions.fk_table import fk_table
from pdfevo.predictions.plot import plot_prediction
from pdfevo.predictions.predict import predict
from pdfevo.qcd.leading_order import k_nonsinglet, k_singlet
from pdfevo.qcd.running.electromagnetic import QED
from pdfevo.qcd.splitting.unpolarised.lo import phi_f, phi_g, theta_f, theta_g
from pdfevo.qcd.theory import Theory

__version__ = "2.1.0"

__all__ = [
    "QED",
    "AccuracyWarning",
    "AuditReport",
    "EvolutionOperator",
    "FileFormatError",
    "Gluon",
    "Grid",
    "InputError",
    "Kernel",
    "KernelTerm",
    "LinearTable",
    "OutputError",
    "Partons",
    "PdfevoError",
    "PdfevoWarning",
    "SetNotFoundError",
    "Theory",
    "Uncertainty",
    "audit",
    "audit_report",
    "available_sets",
    "compare",
    "curves",
    "devolve",
    "dis",
    "evolve",
    "f2",
    "f2_slope",
    "fk_table",
    "gluon_from_f2",
    "install",
    "k_nonsinglet",
    "k_singlet",
    "kernel",
    "laplace",
    "lhapdf",
    "linearise",
    "load",
    "luminosity",
    "phi_f",
    "phi_g",
    "plot_audit",
    "plot_comparison",
    "plot_prediction",
    "plot_sets",
    "predict",
    "published_sets",
    "read_table",
    "search_path",
    "tabulate",
    "theta_f",
    "theta_g",
]
