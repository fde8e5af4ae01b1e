"""Comparisons, the audit, plots and the paper's figures."""
