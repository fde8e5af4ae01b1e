"""The matching of fragmentation functions at a heavy-quark threshold."""
