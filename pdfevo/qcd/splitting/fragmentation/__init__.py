"""The time-like splitting functions, which evolve fragmentation functions.

A fragmentation function is labelled by the parton that splits, not by the one that comes out. So
the matrix is transposed: Σ←g is 2 nf P_gq, and g←Σ is P_qg for one flavour of quark or antiquark.
"""
