"""A fit of partons to the combined H1 and ZEUS cross sections (arXiv:1506.06042)."""
