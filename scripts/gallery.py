"""Redraw the pictures of docs/figures.md by running its commands, and keep them small."""

import argparse
import os
import re
import shlex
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
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", help="the folder that holds mstw/ and lhapdf6/")
    os.chdir(parser.parse_args().folder)
    os.environ["LHAPDF_DATA_PATH"] = str(Path("lhapdf6").resolve())
    page = (ROOT / "docs" / "figures.md").read_text("utf-8")
    for line in re.findall(r"^pdfevo (.* --plot \w+\.png)$", page, re.MULTILINE):
        draw(line)
