import pandas as pd
import pytest

from pdfevo.analysis import paper
from pdfevo.analysis.paper import write_paper_figures
from pdfevo.cli import main
from tests.support import cli_runner

NAMES = ("near_delta", "gluon", "kernels", "kernel_forms", "accuracy")


def test_every_figure_is_written_with_its_numbers(tmp_path, monkeypatch):
    monkeypatch.setattr(paper, "STARTS_Q2", (5.0, 10.0))
    result = cli_runner().invoke(main, ["paper", "--output", str(tmp_path / "new")])
    assert result.exit_code == 0, result.output
    expected = [tmp_path / "new" / f"paper_{n}.{e}" for n in NAMES for e in ("pdf", "png", "csv")]
    assert result.stdout.splitlines() == [str(path) for path in expected]
    assert sorted((tmp_path / "new").iterdir()) == sorted(expected)
    assert expected[0].read_bytes().startswith(b"%PDF")

    near_delta, gluon, kernels, forms, accuracy = map(pd.read_csv, expected[2::3])
    assert near_delta.rel_error.max() < 1e-30
    assert near_delta.rel_error_estimated_beta.max() < 3e-17
    assert gluon.rel_diff[gluon.x.between(4e-3, 0.5)].abs().max() < 5e-4
    assert (kernels.K_GG[kernels.v < 1] < 0).all()
    assert forms.rel_error_short.abs().max() < 5e-5 < forms.rel_error_paper.abs().max()
    # The paper's figure for its smallest x cannot be had from this grid.
    assert accuracy.rel_diff_small_x[0] > 10 * accuracy.paper[0]
    at_single_x = accuracy[["rel_diff_at_1e-6", "rel_diff_at_1e-4", "rel_diff_at_1e-3"]].iloc[0]
    expected = gluon.set_index("x").rel_diff[[1e-6, 1e-4, 1e-3]].abs()
    assert list(at_single_x) == list(expected)


def test_a_file_in_place_of_the_folder_is_one_message(tmp_path):
    (tmp_path / "taken").write_text("mine")
    result = cli_runner().invoke(main, ["paper", "-o", str(tmp_path / "taken" / "figures")])
    assert result.exit_code == 2
    assert "is a file" in result.stderr
    assert (tmp_path / "taken").read_text() == "mine"


def test_an_interrupted_run_has_reported_progress_and_written_nothing(tmp_path):
    reports = []

    def interrupt(done, total):
        reports.append((done, total))
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_paper_figures(tmp_path / "new", interrupt)
    assert reports == [(0, 10), (1, 10)]
    assert not (tmp_path / "new").exists()
