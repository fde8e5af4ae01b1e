"""The figures of Block and Durand, Eur. Phys. J. C 71 (2011) 1806, and their numbers."""
