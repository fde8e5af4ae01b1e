"""The native grids of MSTW and MMHT."""
