import functools
import http.server
import io
import socket
import subprocess
import sys
import tarfile
import threading
import time

import pytest

from pdfevo import FileFormatError, InputError, OutputError, SetNotFoundError, load
from pdfevo.formats.search import data_folder
from pdfevo.grids.loading.load import install, published_sets
from tests.grids.sample_sets import pack, write_set


@pytest.fixture(autouse=True)
def mirror(tmp_path, monkeypatch):
    """A local source. With either variable unset, a miss would go to the network."""
    folder = tmp_path / "mirror"
    folder.mkdir()
    monkeypatch.setenv("LHAPDF_CVMFSBASE", str(folder))
    monkeypatch.setenv("LHAPDF_URLBASE", str(folder))
    monkeypatch.setenv("LHAPDF_DATA_PATH", f"{tmp_path / 'data'}:{tmp_path / 'second'}")
    monkeypatch.setenv("no_proxy", "*")
    return folder


def installed(tmp_path):
    return sorted(path.name for path in (tmp_path / "data").rglob("*"))


def test_a_set_is_installed_where_load_finds_it(tmp_path, mirror, capfd):
    pack(write_set(tmp_path / "source", members=2), mirror)
    calls = []
    assert (
        install("Sample", progress=lambda *counts: calls.append(counts)) == tmp_path / "data/Sample"
    )
    assert installed(tmp_path) == ["Sample", "Sample.info", "Sample_0000.dat", "Sample_0001.dat"]
    assert load("Sample/1").members == (1,)
    assert calls[-1] == (2, 2)
    assert capfd.readouterr() == ("", "")
    with pytest.raises(OutputError, match="already exists"):
        install("Sample")


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("Sample_0001.dat", None, "missing member 1"),
        ("Sample_0001.dat", "Format: lhagrid1\n---\n0.1", r"Sample.Sample_0001\.dat, line 3"),
        ("Sample.info", None, r"no Sample\.info"),
    ],
)
def test_a_faulty_set_does_not_replace_a_sound_one(tmp_path, mirror, file, text, message):
    write_set(tmp_path / "data")
    source = write_set(tmp_path / "source", members=2)
    (source / file).write_text(text) if text else (source / file).unlink()
    pack(source, mirror)
    with pytest.raises(FileFormatError, match=f"not installed: .*{message}"):
        install("Sample", overwrite=True)
    assert installed(tmp_path) == ["Sample", "Sample.info", "Sample_0000.dat"]


@pytest.mark.parametrize(
    "name", ["../stray", "Sample/../../stray", "{}/stray", "Other/stray", "link"]
)
def test_an_archive_whose_paths_leave_its_folder_is_refused(tmp_path, mirror, name):
    entry = tarfile.TarInfo(name.format(tmp_path))
    if name == "link":
        entry.name, entry.type, entry.linkname = "Sample/stray", tarfile.SYMTYPE, str(tmp_path)
    with tarfile.open(mirror / "Sample.tar.gz", "w:gz") as tar:
        tar.add(write_set(tmp_path / "source"), "Sample")
        tar.addfile(entry, io.BytesIO())
    with pytest.raises(FileFormatError, match=r"leaves its folder|is a link"):
        install("Sample")
    assert installed(tmp_path) == list(tmp_path.rglob("stray")) == []


def test_unknown_and_malformed_names(tmp_path):
    with pytest.raises(SetNotFoundError, match="no set called 'Absent'"):
        install("Absent")
    for name in ("../Sample", "CT*", "", "-h", None):
        with pytest.raises(InputError, match="not a set's name"):
            install(name)
    assert installed(tmp_path) == []


class SlowHandler(http.server.SimpleHTTPRequestHandler):
    def copyfile(self, source, output):
        time.sleep(0.3)
        super().copyfile(source, output)

    def log_message(self, *_):
        pass


@pytest.mark.parametrize("folder", ["src#2", "my sets", "50%20", "what?"])
def test_a_local_source_is_the_place_named(tmp_path, folder):
    pack(write_set(tmp_path / "decoy", info={"SetDesc": "decoy"}), tmp_path / "src")
    archive = pack(write_set(tmp_path / "source"), tmp_path / folder)
    for source in (archive.parent, archive.parent.as_uri(), archive, archive.as_uri()):
        assert load(install("Sample", source=source, overwrite=True)).info["SetDesc"] == "A sample"
    with pytest.raises(SetNotFoundError, match="holds Sample, and no set Other"):
        install("Other", source=archive)


class BareHandler(http.server.BaseHTTPRequestHandler):
    """It has no HEAD, and gives no Content-Length unless that is too large."""

    def do_GET(self):
        self.send_response(200 if self.path.endswith("/my%20sets/Sample.tar.gz") else 404)
        if self.path.startswith("/short"):
            self.send_header("Content-Length", 10**6)
        self.end_headers()
        self.wfile.write(self.server.archive.read_bytes())

    def log_message(self, *_):
        pass


def test_a_bare_mirror(tmp_path):
    with http.server.HTTPServer(("127.0.0.1", 0), BareHandler) as server:
        server.archive = pack(write_set(tmp_path / "source"), tmp_path)
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        root = f"http://127.0.0.1:{server.server_port}"
        try:
            for place in ("my sets", "my%20sets/", "my sets/Sample.tar.gz"):
                assert load(install("Sample", source=f"{root}/{place}", overwrite=True))
            with pytest.raises(SetNotFoundError, match="no set called 'Sample'"):
                install("Sample", source=root, overwrite=True)
            with pytest.raises(OutputError, match="ended after"):
                install("Sample", source=f"{root}/short/my sets", overwrite=True)
        finally:
            server.shutdown()


def test_a_download_reports_its_size(tmp_path, mirror):
    size = pack(write_set(tmp_path / "source"), mirror).stat().st_size
    calls = []
    handler = functools.partial(SlowHandler, directory=mirror)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            source = f"http://127.0.0.1:{server.server_port}"
            install("Sample", folder=tmp_path, source=source, progress=lambda *c: calls.append(c))
        finally:
            server.shutdown()
    assert load(tmp_path / "Sample").name == "Sample"
    assert calls[0][1] == pytest.approx(size, rel=0.01)


@pytest.mark.parametrize("listening", [False, True], ids=["refused", "silent"])
def test_offline_is_a_clear_error(tmp_path, listening):
    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        if listening:
            server.listen()
        source = f"http://127.0.0.1:{server.getsockname()[1]}/"
        with pytest.raises(OutputError, match=r"could not download Sample .*Check the network"):
            install("Sample", source=source, timeout=0.5)
    assert installed(tmp_path) == []


def test_the_default_folder_is_that_of_lhapdf_management(monkeypatch):
    monkeypatch.delenv("LHAPDF_DATA_PATH")
    monkeypatch.delenv("LHAPATH", raising=False)
    script = "import lhapdf_management as m; print(m.environment.possible_datapath)"
    theirs = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert theirs.stdout.strip() == str(data_folder())


class FailingHandler(http.server.SimpleHTTPRequestHandler):
    """It serves a folder, but answers any path under /broken with a server error."""

    def do_GET(self):
        self.send_error(503) if self.path.startswith("/broken") else super().do_GET()

    def log_message(self, *_):
        pass


@pytest.fixture
def server(mirror):
    handler = functools.partial(FailingHandler, directory=mirror)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_the_next_source_is_tried_after_a_server_error(tmp_path, mirror, server, monkeypatch):
    pack(write_set(tmp_path / "source"), mirror)
    (mirror / "pdfsets.index").write_text("100 Sample 1\n200 Other 1\n300 Sample2 1\n")
    monkeypatch.setenv("LHAPDF_CVMFSBASE", f"{server}/broken")
    monkeypatch.setenv("LHAPDF_URLBASE", server)
    assert load(install("Sample")).name == "Sample"
    assert published_sets("Sa*") == ["Sample", "Sample2"]
    # The server that failed may have the set, so this is not reported as a wrong name.
    with pytest.raises(OutputError, match=r"could not download Other .*broken.*error 503"):
        install("Other")


def test_a_pattern_needs_an_index(mirror, server):
    for source in (mirror, server, f"{server}/Sample.tar.gz"):
        with pytest.raises(InputError, match=r"index of sets.*full name"):
            published_sets("Sa*", source=source)
