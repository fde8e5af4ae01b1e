"""The running couplings α_s and α, and the flavour scheme that sets their thresholds."""
