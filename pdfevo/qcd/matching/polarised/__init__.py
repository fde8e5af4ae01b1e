"""The matching of helicity distributions at a heavy-quark threshold."""
