"""Published grids: file formats, look-ups, tabulating and smoothing."""
