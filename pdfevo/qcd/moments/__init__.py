"""Harmonic sums, the algebra of terms in x, and their moments."""
