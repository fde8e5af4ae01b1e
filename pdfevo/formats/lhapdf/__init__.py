"""The LHAPDF6 file format: Buckley et al., Eur. Phys. J. C75 (2015) 132."""
