"""A set's table of α_s."""
