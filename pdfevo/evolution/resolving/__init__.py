"""Finding the panels on which a function is a polynomial: misfits, steps and kinks."""
