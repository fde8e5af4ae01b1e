"""The commands that draw the everyday figures."""
