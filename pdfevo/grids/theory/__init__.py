"""The theory of a published set. Start with `inference`, which describes the steps."""
