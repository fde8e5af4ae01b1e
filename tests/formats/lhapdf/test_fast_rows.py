"""The fast reader gives what `float` gives, bit for bit, or else declines the file."""

import numpy as np
import pytest

from pdfevo import FileFormatError, load
from pdfevo.formats.lhapdf.fast_rows import abridged, decode_rows
from pdfevo.formats.lhapdf.sets import folder_files
from pdfevo.formats.text import TextFile
from tests.grids.sample_sets import member_text, stored, write_set
from tests.support import published


def decoded(text, width):
    return decode_rows(b"\n" + text, 1, len(text) + 1, width)


def by_float(text):
    return np.array([[float(word) for word in line.split()] for line in text.splitlines()])


@pytest.mark.parametrize("form", ["%15.7E", "% .11e", "%.8e", "%.1e", "%.14E", "%.5e "])
@pytest.mark.parametrize(("rows", "width"), [(3000, 11), (1, 3), (5, 1)])
def test_every_value_is_rounded_as_float_does(form, rows, width):
    random = np.random.default_rng(0)
    values = random.normal(size=(rows, width)) * 10.0 ** random.integers(-40, 40, (rows, width))
    values.flat[:2] = 0.0, -0.0
    text = "".join(" ".join(form % value for value in row) + "\n" for row in values).encode()
    assert decoded(text, width).tobytes() == by_float(text).tobytes()


@pytest.mark.parametrize(
    "text",
    [b"  1.25E+01 -2.50E-03\n -3.75E+00  4.00E-30\n", b"1.2e+01 -2.5e-03\n3.7e+00 4.0e-30\n"],
)
def test_a_changed_byte_is_never_misread(text):
    accepted = 0
    for place in range(len(text) - 1):
        for new in [b"", *(bytes([byte]) for byte in b" \n\t\0.+-07EeD,/:\xb5")]:
            for changed in (text[:place] + new + text[place + skip :] for skip in (0, 1)):
                rows = decoded(changed, 2)
                if rows is not None:
                    accepted += 1
                    assert rows.tobytes() == by_float(changed).tobytes(), changed
    assert accepted > len(text)


@pytest.mark.parametrize("name", [None, "NNPDF40_nnlo_as_01180", "CT18NNLO", "JAM15_PPDF_nlo"])
def test_a_member_equals_that_of_the_general_reader(tmp_path, name):
    folder = published(f"lhapdf6/{name}") if name else write_set(tmp_path)
    files = folder_files(folder, folder.name)
    path = folder / files.members[0]
    assert abridged("member", path.read_bytes())
    fast, general = files.read(0, set()).record, files.parse(TextFile.read(path), 0, set()).record
    assert stored(fast).tobytes() == stored(general).tobytes()
    assert (fast.pids, fast.digits, fast.info) == (general.pids, general.digits, general.info)
    assert (list(fast.x), list(fast.q2)) == (list(general.x), list(general.q2))


def test_a_fault_in_a_later_block_is_reported_on_its_own_line(tmp_path):
    text = member_text().replace("4.5 10.0 30.0", "4.5 40.0 30.0")
    line = text.splitlines().index("4.5 40.0 30.0 100.0") + 1
    (write_set(tmp_path) / "Sample_0000.dat").write_text(text)
    assert abridged("member", text.encode())
    with pytest.raises(FileFormatError, match=f"line {line}: the Q knot 30 follows 40"):
        load(tmp_path / "Sample")
