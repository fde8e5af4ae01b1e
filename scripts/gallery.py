"""Redraw the pictures of figures/gallery by running their commands, and keep them small."""

import argparse
import os
import shlex
from pathlib import Path

from PIL import Image

from pdfevo.cli import main

ROOT = Path(__file__).resolve().parents[1]
GALLERY = ROOT / "figures" / "gallery"

# Sets that share a figure have the same order, except where the order is what is compared.
NNLO_SETS = "CT18NNLO NNPDF40_nnlo_as_01180 mstw/mstw2008nnlo.00.dat"
COMMANDS = (
    f"plot {NNLO_SETS} --q 100 --plot sets.png",
    "plot mstw/mstw2008lo.68cl --q2 10 --flavour all --plot flavours.png",
    "plot CT18NNLO NNPDF40_nnlo_as_01180 --flavour dbar/ubar --q 7 --x-range 1e-4 0.35 "
    "--plot sea.png",
    f"luminosity {NNLO_SETS} --channel qqbar --mass-range 20 3000 --plot luminosity.png",
    "momentum mstw/mstw2008lo.68cl --plot momentum.png",
    "alphas CT18NNLO mstw/mstw2008nnlo.00.dat --q-range 2 1000 --plot alphas.png",
    "scale-variation mstw/mstw2008nlo.00.dat mstw/mstw2008nnlo.00.dat --from-q 2 --q 100 "
    "--plot scales.png",
)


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
    for line in COMMANDS:
        draw(line)
