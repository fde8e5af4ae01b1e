"""The matching of unpolarised parton distributions."""
