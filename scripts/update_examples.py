"""Run the examples of the manual, and fill in the output that they show.

An example is a `python` block, an `sh` block of pdfevo commands, or a notebook's code cell. Its
output is the `text` block that follows it directly. A comment <!-- not run: the reason --> on the
line before a block marks an example that cannot run.
"""

import argparse
import base64
import contextlib
import io
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
import traceback
import warnings
from decimal import Decimal
from itertools import zip_longest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BLOCK = re.compile(
    r"(?P<not_run>^<!-- not run\b[^\n]*-->\s*)?"
    r"^```(?P<language>\w*)\n(?P<code>.*?)^```$"
    r"(?:\n\s*^```text\n(?P<output>.*?)^```$)?",
    re.MULTILINE | re.DOTALL,
)
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
# Differences below this, absolute or relative, are round-off that depends on the machine.
ROUND_OFF = Decimal("1e-8")


class ExampleError(Exception):
    """An example failed, or does not print what the page shows."""


def all_pages() -> list[Path]:
    """List the README and every page and notebook of the manual."""
    docs = ROOT / "docs"
    return [ROOT / "README.md", *sorted(docs.rglob("*.md")), *sorted(docs.glob("*.ipynb"))]


def same_token(shown: str, printed: str) -> bool:
    """Compare words and integers exactly, and other numbers to one unit in the last place."""
    if not (re.fullmatch(NUMBER, shown) and re.fullmatch(NUMBER, printed)):
        return shown == printed
    a, b = Decimal(shown), Decimal(printed)
    # NumPy drops trailing zeros, so the longer of the two tells how many digits were printed.
    last_place = min(a.as_tuple().exponent, b.as_tuple().exponent)
    is_whole = last_place == 0 and "e" not in shown + printed
    rounding = 0 if is_whole else Decimal(10) ** last_place
    return abs(a - b) <= max(rounding, ROUND_OFF * max(1, abs(a)))


def check_output(shown: str, printed: str) -> None:
    """Raise unless two outputs agree. Spacing and the length of a table's rules do not count."""
    tokens = (
        re.findall(rf"{NUMBER}|[^\W\d]+|\S", re.sub("─+", "─", text)) for text in (shown, printed)
    )
    for ours, theirs in zip_longest(*tokens, fillvalue=""):
        if not same_token(ours, theirs):
            raise ExampleError(
                f"The page shows {ours!r} where the example prints {theirs!r}. "
                f"Run scripts/update_examples.py on the page. The example prints:\n{printed}"
            )


def commands_in(code: str) -> list[list[str]]:
    """Split a shell block into commands. The list is empty unless all of them call pdfevo."""
    lines = [line.strip() for line in code.replace("\\\n", " ").splitlines()]
    lines = [line for line in lines if line and not line.startswith("#")]
    if not all(line.startswith("pdfevo ") for line in lines):
        return []
    return [shlex.split(line, comments=True) for line in lines]


def run_command(words: list[str]) -> None:
    """Run one pdfevo command, which may end in ``| head -n N``."""
    from pdfevo.cli import main as pdfevo
    from pdfevo.cli import terminal

    keep = None
    if words[-4:-1] == ["|", "head", "-n"]:
        words, keep = words[:-4], int(words[-1])
    if words[1] == "install" and "--help" not in words:
        raise ExampleError("This command needs the network; mark it <!-- not run: ... -->.")
    terminal._SECONDS_BETWEEN_LINES = float("inf")  # lines of progress depend on the clock
    status = 0
    with contextlib.redirect_stdout(io.StringIO() if keep else sys.stdout) as output:
        try:
            pdfevo.main(words[1:], prog_name="pdfevo")
        except SystemExit as stop:
            status = stop.code
    if keep:
        print(*output.getvalue().splitlines()[:keep], sep="\n")
    if status and (words[1], status) != ("audit", 1):  # a set may fail its audit
        raise ExampleError(f"The command ended with status {status}: {shlex.join(words)}")


def run(language: str, code: str, namespace: dict, output_is_shown: bool) -> str:
    """Run one example, and give what it prints, with its warnings in their places."""
    from pdfevo import PdfevoWarning

    output = io.StringIO()

    def show(message: Warning, category: type, *_: object) -> None:
        if not output_is_shown:
            raise ExampleError(f"It warns, so it needs a text block for its output: {message}")
        output.write(f"{category.__name__}: {message}\n")

    with (
        warnings.catch_warnings(),
        contextlib.redirect_stdout(output),
        contextlib.redirect_stderr(output),
    ):
        # Other libraries' warnings depend on their versions, and so cannot be shown.
        warnings.simplefilter("ignore")
        warnings.simplefilter("error", RuntimeWarning)
        warnings.simplefilter("default", PdfevoWarning)
        warnings.showwarning = show
        try:
            if language == "python":
                exec(compile(code, "example", "exec"), namespace)
            else:
                for words in commands_in(code):
                    run_command(words)
        except Exception as error:
            cause = error if isinstance(error, ExampleError) else traceback.format_exc()
            raise ExampleError(f"{output.getvalue()}{cause}") from None
    text = output.getvalue().replace(os.getcwd(), ".").replace(str(ROOT), "/path/to/pdfevo")
    return "".join(f"{line.rstrip()}\n" for line in text.splitlines())


def updated_markdown(page: Path, check: bool) -> str:
    """Run a page's examples in order, and give its text with their outputs filled in."""
    text = page.read_text("utf-8")
    namespace = {"__name__": "__main__"}

    def fill(block: re.Match) -> str:
        language, code, shown = block.group("language", "code", "output")
        is_command = language == "sh" and commands_in(code)
        if block["not_run"] or not (language == "python" or is_command):
            return block[0]
        try:
            printed = run(language, code, namespace, shown is not None)
            if shown is None:
                return block[0]
            if check:
                check_output(shown, printed)
        except ExampleError as error:
            line = text.count("\n", 0, block.start()) + 1
            raise ExampleError(f"{page}, line {line}: {error}") from None
        return f"{text[block.start() : block.start('output')]}{printed}```"

    return BLOCK.sub(fill, text)


def take_figures() -> list[dict]:
    """Close pyplot's open figures, and give them as the outputs of a notebook's cell."""
    import matplotlib.pyplot as plt

    outputs = []
    for number in plt.get_fignums():
        png = io.BytesIO()
        plt.figure(number).savefig(png, format="png", dpi=110, bbox_inches="tight")
        data = {"image/png": base64.b64encode(png.getvalue()).decode(), "text/plain": ["<Figure>"]}
        outputs.append({"data": data, "metadata": {}, "output_type": "display_data"})
    plt.close("all")
    return outputs


def updated_notebook(page: Path, check: bool) -> str:
    """Run a notebook's cells, and give its text with what they print and draw stored."""
    notebook = json.loads(page.read_text("utf-8"))
    namespace = {"__name__": "__main__"}
    cells = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
    for count, cell in enumerate(cells, 1):
        try:
            printed = run("python", "".join(cell["source"]), namespace, output_is_shown=True)
            figures = take_figures()
            if check:
                shown = [line for output in cell["outputs"] for line in output.get("text", [])]
                check_output("".join(shown), printed)
                if len(figures) != sum("data" in output for output in cell["outputs"]):
                    raise ExampleError("It does not draw as many figures as are stored.")
        except ExampleError as error:
            raise ExampleError(f"{page}, code cell {count}: {error}") from None
        stream = {"name": "stdout", "output_type": "stream", "text": printed.splitlines(True)}
        cell.update(execution_count=count, outputs=[stream, *figures] if printed else figures)
    return json.dumps(notebook, indent=1, ensure_ascii=False) + "\n"


def update(page: Path, check: bool) -> None:
    """Run one page in an empty folder, where it cannot find the sets that the user installed."""
    sys.path.insert(0, str(ROOT))
    updated = updated_notebook if page.suffix == ".ipynb" else updated_markdown
    before = page.read_text("utf-8")
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        os.environ["LHAPDF_DATA_PATH"] = os.getcwd() + 2 * os.pathsep  # and nowhere else
        os.environ.update(MPLBACKEND="Agg", OPENBLAS_NUM_THREADS="1", COLUMNS="100")
        after = updated(page, check)
    if not check and after != before:
        page.write_text(after, "utf-8")
        print(f"Updated {page}")


def main() -> None:
    """Update or check the pages that are named, or all of them."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="*", type=Path, metavar="PAGE", help="default: every page")
    parser.add_argument("--check", action="store_true", help="compare, and change nothing")
    arguments = parser.parse_args()
    pages = arguments.pages or all_pages()
    if len(pages) > 1:
        # Each page has its own process, so that none depends on what another has changed.
        command = [sys.executable, __file__, *(["--check"] if arguments.check else [])]
        statuses = [subprocess.run([*command, page]).returncode for page in pages]
        sys.exit(1 if any(statuses) else 0)
    try:
        update(pages[0].resolve(), arguments.check)
    except (ExampleError, OSError) as error:
        sys.exit(f"Error: {error}")


if __name__ == "__main__":
    main()
