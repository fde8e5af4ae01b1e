"""The splitting functions of helicity distributions, Δf = f↑ - f↓."""
