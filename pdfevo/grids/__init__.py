"""The Grid class, a table of PDFs with its Theory, and the operations on grids."""
