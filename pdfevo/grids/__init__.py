"""A Grid: a record of values with its Theory, and all that is done with one."""
