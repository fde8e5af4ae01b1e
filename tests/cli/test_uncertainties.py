"""Tables with errors in the commands and in figures, and replicas from export."""

import io

import numpy as np
import pandas as pd
import pytest

import pdfevo
from pdfevo import curves
from pdfevo.analysis.plotting.comparison import comparison_figure
from pdfevo.cli import main
from tests.support import cli_runner

THEORY = pdfevo.Theory("LO", alphas=0.118, alphas_q=91.1876, masses=(1.4, 4.75))
FLAGS = "--from-q 2 --order LO --alphas 0.118 --masses 1.4 4.75"
X = np.linspace(0.05, 0.95, 25)
U_V = 2 * X**0.5 * (1 - X) ** 3


def run(command):
    return cli_runner().invoke(main, command.split())


def csv(command):
    result = run(f"{command} -o -")
    assert result.exit_code == 0, result.stderr
    assert "warning" not in result.stderr.lower()
    return pd.read_csv(io.StringIO(result.stdout))


@pytest.fixture(autouse=True)
def tables(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scattered = U_V * (1 + 0.2 * np.random.default_rng(1).standard_normal(X.size))
    pd.DataFrame({"x": X, "u_v": scattered, "error": 0.2 * U_V}).to_csv("noisy.csv", index=False)
    pd.DataFrame({"x": X, "u_v": U_V, "u_v_sys": 0.05 * U_V}).to_csv("scaled.csv", index=False)


def test_large_stated_errors_are_evolved_without_a_warning():
    table = csv(f"evolve noisy.csv {FLAGS} --to-q 2.2 --flavour u_v")
    result = pdfevo.evolve(pdfevo.read_table("noisy.csv", theory=THEORY, q=2), q=2.2)
    assert table.error.to_numpy() == pytest.approx(result.error("u_v", table.x), rel=1e-6)
    assert (table.error > 0.1 * table.xf).all()


@pytest.mark.parametrize(
    "options",
    [
        "--from-q 2 --flavour u_v",
        f"{FLAGS} --q 2 10 --flavour u_v",
        f"{FLAGS} --q 10 --flavour d_v --target neutron",
    ],
)
def test_a_plot_has_the_stated_errors_as_its_band(options):
    table = csv(f"plot scaled.csv {options} --x 0.1 0.5")
    assert table.plus.to_numpy() == pytest.approx(0.05 * table.xf, rel=1e-3)
    assert csv(f"plot scaled.csv {options} --x 0.1 0.5 --no-bands").plus.isna().all()


def test_curves_of_partons_have_the_band_too():
    start = pdfevo.read_table("scaled.csv", theory=THEORY, q=2)
    table = curves.distributions(pdfevo.evolve(start, q=5), "u_v", q=[5, 50], x=0.3, cl=90)
    assert table.minus.to_numpy() == pytest.approx(1.644854 * 0.05 * table.xf, rel=1e-3)
    table = curves.luminosities(start, "qq", [30.0], sqrt_s=100)
    assert table.plus.to_numpy() == pytest.approx((1.05**2 - 1) * table.luminosity, rel=1e-3)


def test_the_figure_of_a_result_does_not_call_stated_errors_numerical():
    result = pdfevo.evolve(pdfevo.read_table("noisy.csv", theory=THEORY, q=2), q=10)
    legend = comparison_figure([result], None, ["u_v"], None, 68.0).axes[0].get_legend()
    assert legend.get_texts()[-1].get_text() == "propagated error"


def test_export_writes_replicas():
    gluon = {"g": lambda x: np.outer([1.0, 1.1, 0.9], (1 - x) ** 5)}
    start = pdfevo.Partons.from_function(gluon, theory=THEORY, q=2, x_min=1e-2)
    pdfevo.tabulate(start, q=[2, 2.5, 3, 4]).write_lhapdf("Toy", error_type="hessian")
    assert run("export Toy Drawn --replicas 4 --seed 3 --asymmetric").exit_code == 0
    expected = pdfevo.load("Toy", "all").to_replicas(4, seed=3, symmetrise=False)
    written = pdfevo.load("Drawn", "all")
    assert written.error_type == "replicas"
    assert written.xfxQ("g", 0.1, 3) == pytest.approx(expected.xfxQ("g", 0.1, 3), rel=1e-6)
    assert "Add --replicas" in run("export Toy Other --seed 3").stderr
