"""A set against its own evolution."""
