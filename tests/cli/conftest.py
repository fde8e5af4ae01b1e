import io
import shlex

import numpy as np
import pandas as pd
import pytest

from pdfevo.cli import main
from pdfevo.qcd.flavours import flavour_name
from tests.support import cli_runner, les_houches_xf


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    """Work in an empty folder. With either source unset, installing would use the network."""
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    for name in ("LHAPDF_CVMFSBASE", "LHAPDF_URLBASE"):
        monkeypatch.setenv(name, str(tmp_path / "mirror"))
    monkeypatch.setenv("LHAPDF_DATA_PATH", str(tmp_path / "data"))


@pytest.fixture
def run():
    def run(line, status=0):
        result = cli_runner().invoke(main, shlex.split(line), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture
def csv(run):
    return lambda line: pd.read_csv(io.StringIO(run(f"{line} --output -").stdout))


@pytest.fixture
def refused(run, tmp_path):
    def refused(line, message):
        def files():
            return {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}

        before, result = files(), run(line, 2)
        assert result.stderr.count("Error: ") == 1
        assert message in result.stderr
        assert result.stdout == ""
        assert files() == before

    return refused


@pytest.fixture
def mine():
    """The Les Houches input as a user's table."""
    x = np.concatenate([np.geomspace(1e-5, 0.1, 40)[:-1], np.linspace(0.1, 1, 46)])
    columns = {flavour_name(pid): les_houches_xf(pid, x) for pid in (21, 1, -1, 2, -2, 3, -3)}
    pd.DataFrame({"x": x} | columns).to_csv("mine.csv", index=False)
    return "mine.csv"
