"""Redraw the pictures of docs/figures.md by running its commands, and keep them small.

Usage: python scripts/gallery.py FOLDER, where FOLDER holds mstw/ and lhapdf6/.
"""

import os
import re
import shlex
import sys
from pathlib import Path

from PIL import Image

from pdfevo.cli import main

ROOT = Path(__file__).resolve().parents[1]
GALLERY = ROOT / "figures" / "gallery"


def draw(command: str) -> None:
    """Run one command, and halve its picture's size and thin out its colours."""
    *words, name = shlex.split(command)
    path = GALLERY / name
    main([*words, str(path)], standalone_mode=False)
    with Image.open(path) as picture:
        small = picture.convert("RGB").reduce(2).quantize(128, Image.Quantize.MAXCOVERAGE)
    small.save(path, optimize=True)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    os.chdir(sys.argv[1])
    os.environ["LHAPDF_DATA_PATH"] = str(Path("lhapdf6").resolve())
    page = (ROOT / "docs" / "figures.md").read_text("utf-8")
    for line in re.findall(r"^pdfevo (.* --plot \w+\.png)$", page, re.MULTILINE):
        draw(line)
