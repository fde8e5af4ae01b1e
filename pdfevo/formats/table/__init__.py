"""A user's own table, as people and spreadsheets save it."""
