"""The running coupling, and the route through flavour thresholds."""
