"""Settings of the manual. Build it with ``sphinx-build -W docs build/html``."""

import sys
from pathlib import Path

DOCS = Path(__file__).resolve().parent
sys.path[:0] = [str(DOCS.parent), str(DOCS / "_ext")]

import pdfevo  # noqa: E402

project = "pdfevo"
author = "The pdfevo developers"
copyright = author
release = pdfevo.__version__

# The sidebar: for each section, its folder and the order of its pages. A page of the folder that
# is not listed comes after those that are. Listing a page that does not exist is an error.
contents = {
    "Getting started": (None, ["tutorial"]),
    "How-to guides": (
        "howto",
        [
            "sets",
            "evolve",
            "own_input",
            "tables",
            "vary_theory",
            "flavours",
            "figures",
            "write_sets",
            "kinds",
            "structure_functions",
            "predictions",
            "lhapdf",
            "laplace",
        ],
    ),
    "Physics and method": (
        "physics",
        ["dglap", "orders_and_kinds", "method", "errors", "dis", "block_durand"],
    ),
    "Validation": ("validation", ["evolution", "sets", "inputs", "observables", "paper", "speed"]),
    "Reference": ("reference", ["glossary", "conventions", "api", "commands", "formats", "cards"]),
    "The project": (".", ["upgrading", "architecture"]),
}

extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.mathjax",
    "sphinx.ext.napoleon",
    "sphinx.ext.viewcode",
    "sphinx-mathjax-offline",  # copies MathJax into the site, so that it needs no network
    # These are in _ext.
    "api_reference",
    "command_reference",
    "repository_pages",
]
exclude_patterns = ["**.ipynb_checkpoints"]

# Only syntax that GitHub understands too.
myst_enable_extensions = ["dollarmath", "html_image"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 4
nb_execution_mode = "off"  # tests/test_docs.py runs the tutorial and checks its stored outputs

default_role = "py:obj"  # `evolve` in a docstring becomes a link
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give the types, in words
autosummary_generate = False
napoleon_google_docstring = False
napoleon_custom_sections = [("Attributes", "params_style")]  # allows "q2, nf" on one line
napoleon_use_param = False
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"pdfevo {release}"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_copy_source = False
