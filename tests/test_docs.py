import doctest
import importlib
import pkgutil
import re
import shlex
import subprocess
import sys

import pytest

import pdfevo
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
EXAMPLE = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if EXAMPLE.search(page.read_text("utf-8"))],
    ids=lambda page: page.name,
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for example in EXAMPLE.findall(page.read_text("utf-8")):
        exec(compile(example, page.name, "exec"), namespace)


def test_the_docstring_examples_hold():
    names = [module.name for module in pkgutil.walk_packages(pdfevo.__path__, "pdfevo.")]
    modules = [importlib.import_module(name) for name in names if "__main__" not in name]
    results = [doctest.testmod(module) for module in modules]
    assert sum(result.attempted for result in results) > 0
    assert sum(result.failed for result in results) == 0


def test_the_first_command_prints_the_gluon():
    command = re.search(r"^python3 -m venv .*/pdfevo (.*)$", PAGES[0].read_text("utf-8"), re.M)
    run = [sys.executable, "-m", "pdfevo", *shlex.split(command[1])]
    printed = subprocess.run(run, cwd=ROOT, check=True, capture_output=True).stdout.decode(
        "latin-1"
    )
    rows = [line.split() for line in printed.splitlines() if line.startswith("g ")]
    _, _, ours, _, published, _ = next(row for row in rows if row[1] == "0.1")
    assert float(published) == 1.1289
    assert float(ours) == pytest.approx(1.1289, rel=4e-4)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r'(?:\]\(|src=")([^)":]+)[)"]', page.read_text("utf-8")):
        name, _, anchor = target.partition("#")
        path = page.parent / name if name else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)$", path.read_text("utf-8").lower(), re.M)
            assert anchor in [heading.replace(" ", "-") for heading in headings], target


def test_every_public_name_is_in_the_manual():
    manual = (ROOT / "docs" / "interface.md").read_text("utf-8")
    assert [name for name in pdfevo.__all__ if not re.search(rf"[`.]{name}\b", manual)] == []


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, pdfevo; print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True, capture_output=True)
    assert not {"scipy", "mpmath", "pandas", "matplotlib"} & set(run.stdout.decode().split())
