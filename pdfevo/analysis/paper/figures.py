"""Making all of the paper's figures."""

from collections.abc import Callable
from pathlib import Path

from pdfevo.analysis.paper import drawings, tables
from pdfevo.analysis.plotting.style import journal_style, save_journal_figure
from pdfevo.errors import OutputError
from pdfevo.files import PathLike, as_path
from pdfevo.grids.loading.load import load


def write_paper_figures(
    folder: PathLike, progress: Callable[[int, int], object] = lambda done, total: None
) -> list[Path]:
    """Write each figure as PDF, PNG and CSV, and report steps as ``progress(done, total)``.

    Everything is computed and drawn before the first file is replaced.
    """
    from pandas import DataFrame

    target = as_path(folder)
    if any(path.exists() and not path.is_dir() for path in (target, *target.parents)):
        raise OutputError(f"cannot write into {target}: it, or a part of its path, is a file")
    total = len(tables.STARTS_Q2) + 4
    steps = iter(range(total + 1))

    def advance() -> None:
        progress(next(steps), total)

    advance()
    near_delta = tables.near_delta_table()
    advance()
    mstw = load("MSTW2008LO")
    gluons = {}
    for q2 in tables.STARTS_Q2:
        gluons[q2] = tables.devolved_gluon_table(mstw, q2)
        advance()
    accuracy = DataFrame([tables.accuracy_row(q2, gluon) for q2, gluon in gluons.items()])
    start, gluon = mstw.at(q2=tables.START_Q2), gluons[tables.START_Q2]
    tau = start.theory.tau(from_q2=tables.START_Q2, to_q2=tables.TARGET_Q2)
    kernels = tables.kernel_table(tau)
    advance()
    forms = tables.form_table(start, tau)
    advance()

    with journal_style():
        figures = {
            "near_delta": (drawings.near_delta_figure(near_delta), near_delta),
            "gluon": (drawings.gluon_figure(gluon), gluon),
            "kernels": (drawings.kernel_figure(kernels, tau), kernels),
            "kernel_forms": (drawings.form_figure(forms), forms),
            "accuracy": (drawings.accuracy_figure(accuracy), accuracy),
        }
    paths = [
        path
        for name, (figure, table) in figures.items()
        for path in save_journal_figure(figure, target / f"paper_{name}", table)
    ]
    advance()
    return paths
