"""Cross sections from PineAPPL grids, and FK tables. PineAPPL itself is an optional extra."""
