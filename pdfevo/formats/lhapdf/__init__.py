"""LHAPDF6 sets."""
