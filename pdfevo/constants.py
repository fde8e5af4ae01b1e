"""Physical constants that several layers share."""

Z_MASS = 91.1876
"""In GeV; the usual reference scale of the couplings."""
