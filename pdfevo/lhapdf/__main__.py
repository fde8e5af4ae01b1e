"""Run a Python program in which ``import lhapdf`` gives pdfevo.lhapdf.

Usage: python -m pdfevo.lhapdf SCRIPT [ARGUMENT]...
       python -m pdfevo.lhapdf -m MODULE [ARGUMENT]...
"""

import os
import runpy
import sys
from pathlib import Path

from pdfevo.lhapdf import alias


def main(arguments: list[str]) -> int:
    """Run the program as Python itself would, and return the exit status."""
    if arguments[:1] in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    is_module = arguments[:1] == ["-m"]
    command = arguments[1:] if is_module else arguments
    if not command or not (is_module or os.path.exists(command[0])):
        cause = f"There is no script called {command[0]}." if command else "Name a program to run."
        print(f"{__doc__}\nError: {cause}", file=sys.stderr)
        return 2

    if not (is_module or sys.flags.safe_path):
        sys.path[0] = str(Path(command[0]).resolve().parent)  # in place of the current folder
    sys.path.insert(0 if sys.flags.safe_path else 1, str(Path(__file__).parent / "on_path"))
    sys.argv = command
    alias()
    if is_module:
        runpy.run_module(command[0], run_name="__main__", alter_sys=True)
    else:
        runpy.run_path(command[0], run_name="__main__")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
