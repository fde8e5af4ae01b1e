"""Numerical inverse Laplace transforms and Hadamard finite parts; no physics is needed."""

from pdfevo.laplace.exponent import estimate_beta
from pdfevo.laplace.hadamard import finite_part
from pdfevo.laplace.inversion import invert
from pdfevo.laplace.rules import Rule, rule

__all__ = ["Rule", "estimate_beta", "finite_part", "invert", "rule"]
