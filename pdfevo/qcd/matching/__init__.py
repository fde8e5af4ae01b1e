"""Matching at heavy-quark thresholds, in one file for each kind and order."""
