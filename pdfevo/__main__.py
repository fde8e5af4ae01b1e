"""``python -m pdfevo`` is the command ``pdfevo``."""

from pdfevo.cli import main

if __name__ == "__main__":
    main(prog_name="pdfevo")
