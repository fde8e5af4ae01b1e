"""The inverse Laplace algorithm of Block and Durand, and Hadamard finite parts."""
