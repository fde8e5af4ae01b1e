"""From the records that files hold to a Grid."""
