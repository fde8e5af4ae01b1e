"""Print constraints for pip that hold each dependency at its lower bound in pyproject.toml."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
for requirement in project["project"]["dependencies"]:
    bound = re.match(r"([\w.-]+)\s*>=\s*([\d.]+)", requirement)
    if bound is None:
        sys.exit(f"The dependency {requirement!r} must start with its lower bound, as in name>=1.2")
    print(f"{bound[1]}=={bound[2]}")
