"""The audit of a set: a closure test against its own evolution, and checks of α_s and sums."""
