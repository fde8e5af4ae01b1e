"""A user's own table of xf, as it was typed or as a spreadsheet or Mathematica saved it."""
