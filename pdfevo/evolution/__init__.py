"""Partons, their evolution, and its errors."""
