"""The QCD formulas: the coupling, and the anomalous dimensions and matching at Mellin N = s + 1."""
