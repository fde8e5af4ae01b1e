"""From the columns of a user's table to partons."""
