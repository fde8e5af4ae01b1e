"""Numerical inverse Laplace transforms and Hadamard finite parts, for use in any field."""

from pdfevo.laplace.inverter.exponent import estimate_beta
from pdfevo.laplace.inverter.hadamard import finite_part
from pdfevo.laplace.inverter.inversion import invert
from pdfevo.laplace.inverter.rules import Rule, rule

__all__ = ["Rule", "estimate_beta", "finite_part", "invert", "rule"]
