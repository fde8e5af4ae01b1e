"""A set's Theory: from its metadata, against its values, and back to metadata."""
