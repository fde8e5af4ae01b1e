"""Physics only, as pure functions of s: the coupling, anomalous dimensions and matching."""
