"""Reproduce the figures of Block and Durand; the same as ``pdfevo paper``."""

import sys

from pdfevo.cli import main

if __name__ == "__main__":
    main(["paper", *sys.argv[1:]], prog_name="pdfevo")
