"""The evolution operator k(s) at Mellin N = s + 1, from the anomalous dimensions and matching."""
