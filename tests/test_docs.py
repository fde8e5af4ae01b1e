import doctest
import importlib
import pkgutil
import re
import runpy
import shlex
import subprocess
import sys

import pytest

import pdfevo
from scripts.update_examples import ExampleError, all_pages, check_output
from tests.support import ROOT

PAGES = all_pages()
FENCE = "```"


def page_id(page):
    return page.relative_to(ROOT).as_posix()


def run_examples(page, *options):
    script = ROOT / "scripts" / "update_examples.py"
    command = [sys.executable, "-X", "utf8", script, *options, page]
    return subprocess.run(command, capture_output=True, encoding="utf-8")


def block(language, text):
    return f"{FENCE}{language}\n{text}{FENCE}\n\n"


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if re.search('```python|```sh|"cells"', page.read_text("utf-8"))],
    ids=page_id,
)
def test_the_examples_print_what_the_page_shows(page):
    result = run_examples(page, "--check")
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize(
    ("shown", "printed"),
    [
        ("g = 1.234", "g = 1.235"),
        ("9.99e-03", "1.00e-02"),
        ("[0.5 2.]", "[0.4999 2.    ]"),
        ("error 3.1e-12, 0", "error -8e-10, 2e-16"),
        ("12345.678901234", "12345.678905678"),
    ],
)
def test_rounding_and_round_off_do_not_count(shown, printed):
    check_output(shown, printed)


@pytest.mark.parametrize(
    ("shown", "printed"),
    [
        ("1.234", "1.236"),
        ("0.5", "0.5432"),
        ("1.2", "-1.2"),
        ("nf = 4", "nf = 5"),
        ("1e-12", "3e-06"),
        ("1.0", "nan"),
        ("gluon 1.0", "quark 1.0"),
        ("1.0", "1.0\nWarning: noisy"),
    ],
)
def test_any_other_difference_counts(shown, printed):
    with pytest.raises(ExampleError):
        check_output(shown, printed)


def test_outputs_are_filled_in_and_then_checked(tmp_path):
    def text(python_output, shell_output):
        return (
            block("python", "import warnings, pdfevo\nn = 6\n")
            + block("python", "print(7 * n)\nwarnings.warn('Noisy.', pdfevo.AccuracyWarning)\n")
            + block("text", python_output)
            + "<!-- not run: needs the network -->\n"
            + block("sh", "pdfevo install NoSuchSet\n")
            + block("text", "left alone\n")
            + block("sh", "pdfevo --help | head -n 1\n")
            + block("text", shell_output)
        )

    page = tmp_path / "page.md"
    page.write_text(text("41\n", ""))
    assert "line 6: The page shows '41'" in run_examples(page, "--check").stderr
    assert run_examples(page).returncode == 0
    usage = "Usage: pdfevo [OPTIONS] COMMAND [ARGS]...\n"
    assert page.read_text() == text("42\nAccuracyWarning: Noisy.\n", usage)


@pytest.mark.parametrize(
    ("example", "reason"),
    [
        (block("python", "1 / 0\n"), "ZeroDivisionError"),
        (block("sh", "pdfevo info NoSuchSet\n"), "status 2"),
        (
            block("python", "import warnings, pdfevo\nwarnings.warn('', pdfevo.AccuracyWarning)\n"),
            "needs a text block",
        ),
    ],
    ids=["exception", "failed command", "hidden warning"],
)
def test_a_broken_example_fails(example, reason, tmp_path):
    page = tmp_path / "page.md"
    page.write_text(example)
    result = run_examples(page, "--check")
    assert result.returncode == 1
    assert reason in result.stderr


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


@pytest.mark.parametrize("page", PAGES, ids=page_id)
def test_links_lead_somewhere(page):
    prose = re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.M | re.S)
    for target in re.findall(r'(?:\]\(|src=")([^)":]+)[)"]', prose):
        name, _, anchor = target.partition("#")
        path = page.parent / name if name else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)$", path.read_text("utf-8").lower(), re.M)
            anchors = [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]
            assert anchor in anchors, target


def test_every_public_name_is_in_the_api_reference():
    generator = runpy.run_path(str(ROOT / "docs" / "_ext" / "api_reference.py"))
    described = []
    for page, (module, names) in generator["names_by_page"]().items():
        text = generator["page_text"](page, module, names)
        entries = re.findall(r"^\.\. (?:auto(?:class|exception|function)|data):: (\w+)", text, re.M)
        described += [getattr(module, name) for name in entries]
        described += [module] if ".. automodule::" in text else []
    missing = [
        f"{module.__name__}.{name}"
        for module in (pdfevo, pdfevo.curves, pdfevo.dis, pdfevo.laplace, pdfevo.lhapdf)
        for name in module.__all__
        if not any(getattr(module, name) is value for value in described)
    ]
    assert missing == []


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, pdfevo; print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True, capture_output=True)
    assert not {"scipy", "mpmath", "pandas", "matplotlib"} & set(run.stdout.decode().split())
