"""The audit of a set: a closure test, and checks of its α_s and its sum rules."""
