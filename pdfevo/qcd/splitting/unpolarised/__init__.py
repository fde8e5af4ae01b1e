"""The splitting functions of unpolarised parton distributions."""
