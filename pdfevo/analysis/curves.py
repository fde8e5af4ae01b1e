"""The standard PDF figures. Six functions return tables, and `plot` draws any of them.

Besides its own columns, each table has:

``set``
    The label of the input.
``minus``, ``plus``, ``band``
    How far the uncertainty band reaches below and above the value, and a description of the
    band, such as "68.3% CL". They are NaN if there is no band.
``ratio``
    The value divided by that of the first set.
``evolved_from_q``
    The scale in GeV from which pdfevo evolved the value; NaN if it was not evolved.
``kind``
    As `Theory.kind`.
``member``
    Present only if an input has several members but no error type, such as Hessian or replicas,
    that combines them into a band.
"""

from pdfevo.analysis.plotting.curves import plot
from pdfevo.analysis.tables.against_q import alphas, momentum_fractions
from pdfevo.analysis.tables.against_x import distributions, scale_variation
from pdfevo.analysis.tables.luminosity import luminosities
from pdfevo.analysis.tables.parameters import parameter_variation

__all__ = [
    "alphas",
    "distributions",
    "luminosities",
    "momentum_fractions",
    "parameter_variation",
    "plot",
    "scale_variation",
]
