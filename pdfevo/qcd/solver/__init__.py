"""k(s) from the anomalous dimensions and the matching, whatever their kind and order."""
