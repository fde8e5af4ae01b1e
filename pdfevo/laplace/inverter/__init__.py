"""The inverse Laplace transform of Block and Durand, and Hadamard finite parts.

Start with `rules`, which has the method. `inversion` applies it, with β from `exponent` and error
estimates from `convergence`. `sampling` and `precision` let all of these work in mpmath too.
"""
