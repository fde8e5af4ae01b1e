"""The program as a whole, and as a real process."""

import os
import subprocess
import sys
from pathlib import Path

import click
import pytest

import pdfevo
from pdfevo.cli import main
from tests.support import ROOT

DOWN = ["devolve", "MSTW2008LO", "--from-q2", "5", "--to-q2", "1.96"]


def process(*arguments, stdout=subprocess.PIPE, **environment):
    return subprocess.run(
        [sys.executable, *arguments],
        stdout=stdout,
        stderr=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": str(ROOT)} | environment,
        check=False,
    )


def test_the_version_and_the_commands(run):
    assert run("--version").stdout == f"pdfevo {pdfevo.__version__}\n"
    assert set(main.commands) == {
        *("evolve", "devolve", "info", "export", "audit", "install", "paper", "lookup"),
        *("dis", "gluon", "plot", "luminosity", "momentum", "alphas", "scale-variation"),
        "variation",
        *("predict", "fk", "eko"),
    }


@pytest.mark.parametrize("command", ["", *main.commands])
def test_every_help_has_an_example(run, command):
    text = run(f"{command} --help").stdout
    assert f"pdfevo {command}" in text.partition("Example")[2]
    assert text.isascii()


@pytest.mark.parametrize("command", main.commands)
def test_every_option_says_more_than_its_default(command):
    options = [each for each in main.commands[command].params if isinstance(each, click.Option)]
    texts = {each.opts[0]: (each.help or "").partition("[default")[0].strip() for each in options}
    assert [flag for flag, text in texts.items() if not text.endswith(".")] == []


def test_a_narrow_ascii_terminal_loses_nothing(run):
    narrow = process("-m", "pdfevo", *DOWN, PYTHONIOENCODING="ascii", COLUMNS="20")
    assert (narrow.returncode, narrow.stderr) == (0, b"")
    text = narrow.stdout.decode("ascii")
    assert "Q^2 = 1.96 GeV^2" in text

    def rows(output):
        return [line.split() for line in output.splitlines() if line.startswith("g ")]

    assert rows(text) == rows(run(" ".join(DOWN)).stdout) != []


def test_a_closed_pipe_is_quiet_and_the_file_is_still_written():
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "wb") as pipe:
        result = process("-m", "pdfevo", *DOWN, "--output", "t.csv", stdout=pipe)
    assert (result.returncode, result.stderr.strip()) == (0, b"Wrote t.csv")
    assert len(Path("t.csv").read_text().splitlines()) > 15


def test_starting_the_program_imports_nothing_heavy():
    heavy = "{'scipy', 'pandas', 'matplotlib', 'mpmath', 'rich', 'yaml'}"
    result = process("-c", f"import sys, pdfevo.cli; print(sorted({heavy} & set(sys.modules)))")
    assert result.stdout.strip() == b"[]"
