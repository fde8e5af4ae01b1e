"""The everyday figures. Five functions give their numbers as DataFrames, and `plot` draws any.

Besides its own columns, each table has:

``set``
    The label.
``minus``, ``plus``, ``band``
    How far the band reaches below and above the value, and what it is; NaN if there is none.
``ratio``
    The value over that of the first set.
``evolved_from_q``
    The scale in GeV from which pdfevo evolved the value; NaN if it is the source's own.
``kind``
    As `Theory.kind`.
``member``
    Only if a stack has no rule to combine its members. Each then has rows of its own.
"""

from pdfevo.analysis.curves.against_q import alphas, momentum_fractions
from pdfevo.analysis.curves.against_x import distributions, scale_variation
from pdfevo.analysis.curves.drawing import plot
from pdfevo.analysis.curves.luminosity import luminosities

__all__ = [
    "alphas",
    "distributions",
    "luminosities",
    "momentum_fractions",
    "plot",
    "scale_variation",
]
