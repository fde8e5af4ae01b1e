"""The theory cards of NNPDF and EKO, which are YAML files that state how partons evolve."""
