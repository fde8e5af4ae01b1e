"""From a Grid to the record and the metadata of an LHAPDF6 set."""
