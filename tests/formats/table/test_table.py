import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pdfevo import FileFormatError, InputError, PdfevoWarning, Theory
from pdfevo.grids.loading.table import read_table, table_grid
from tests.grids.sample_sets import stored
from tests.support import les_houches_xf, published

THEORY = Theory("LO", alphas=0.35, alphas_q2=2, masses=(1.5, 4.5))
CLEAN = """x,g,u,ubar
1e-05,1234.5,3.25,3.125
0.01,2.5,0.5,0.375
0.1,1.25,0.625,0.125
0.5,-0.05,0.25,0.002
0.9,0,0.001,0
"""
ROWS = CLEAN.partition("\n")[2]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, q2=2.0, **options):
        path = tmp_path / "mine.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return table_grid(path, THEORY, q2, **options)

    return read


def test_a_clean_table(read):
    grid = read(CLEAN)
    assert (grid.pids, grid.q2_range, grid.subgrids[0].nf) == ((-2, 2, 21), (2, 2), 3)
    assert_array_equal(grid.xfxQ2(["g", "u", "ubar", "d"], 1e-5, 2), [1234.5, 3.25, 3.125, 0])
    assert (grid.decimals, grid.printed_flavours) == (3, ("g", "u", "ubar"))


def test_a_table_becomes_partons(tmp_path):
    x, pids = (
        np.r_[np.geomspace(1e-5, 0.1, 60), np.linspace(0.12, 1, 45)],
        (21, 1, 2, 3, -1, -2, -3),
    )
    table = np.transpose([x, *(les_houches_xf(pid, x) for pid in pids)])
    np.savetxt(tmp_path / "pol.dat", table, header="x 21 1 2 3 -1 -2 -3")
    partons = read_table(tmp_path / "pol.dat", theory=THEORY, q=1.5, nf=3)
    assert (partons.q2, partons.nf, partons.theory) == (2.25, 3, THEORY)
    between = np.array([3e-5, 0.0123, 0.333, 0.71])
    assert_allclose(partons.xf("g", between), les_houches_xf(21, between), rtol=1e-4)


SAVED_OTHERWISE = {
    **{code: CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "code page and title": ("Café fit, x and Q² = 2, 3\n\n" + CLEAN).encode("cp1252"),
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned": "  " + CLEAN.replace(",", "   ").replace("\n", " \n  "),
    "no-break spaces": CLEAN.replace(",", ",\xa0"),
    "decimal commas": "sep=;\n" + EUROPEAN,
    "decimal commas and spaces": EUROPEAN.replace(";", " "),
    "quoted decimal commas": re.sub(r"[^;\n]+", r'"\g<0>"', EUROPEAN).replace(";", ","),
    "thousands": EUROPEAN.replace("1234,5", "1.234,5"),
    "capitals": CLEAN.upper(),
    "ids": "x,0,+2,-2.0\n" + ROWS,
    "decorated headings": 'x,"xg(x,Q2)",x*u,x u_bar\n' + ROWS,
    "commented headings": "# x g u ubar\n# x is the momentum fraction\n" + ROWS,
    "empty rows and columns": "".join(f",{line},,\n,,,,,,\n\n" for line in CLEAN.splitlines()),
    "row numbers": ",x,g,u,ubar\n" + "".join(f"{n},{r}\n" for n, r in enumerate(ROWS.split())),
    "markdown": "".join(f"|{r}|\n|-|\n" for r in CLEAN.replace(",", "|").split()),
    "falling x": "x,g,u,ubar\n" + "\n".join(ROWS.split()[::-1]),
    "a column of remarks": "x,g,u,ubar,Notes\n" + ROWS.replace("\n", ',"fine, see 2"\n'),
    "a fence": f"```csv\n{CLEAN}```\n",
    "pasted twice": CLEAN + CLEAN,
    "true minus, Fortran, a remark": CLEAN.replace("-0.05", "−5.0D-2").replace("375", "375 # ok"),
}


@pytest.mark.parametrize("way", SAVED_OTHERWISE)
def test_tables_as_people_save_them(read, way):
    grid, clean = read(SAVED_OTHERWISE[way]), read(CLEAN)
    assert (grid.pids, grid.digits, grid.decimals) == (clean.pids, clean.digits, clean.decimals)
    assert_array_equal(grid.x, clean.x)
    assert_array_equal(stored(grid), stored(clean))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (ROWS, "line 1: .*headings.*columns="),
        ("x,g\n", "line 1: .*no rows"),
        (CLEAN.replace("ubar", "error"), "line 1: the heading 'error' of column 4"),
        (CLEAN.replace("ubar", "2"), "line 1: the headings 'u' and '2' mean the same"),
        (CLEAN.replace("ubar", "singlet"), "line 1: the column 'singlet' does not follow"),
        (CLEAN.replace("2.5,", ","), "line 3: the cell in column 'g' is empty"),
        (CLEAN.replace("2.5,", "nan,"), "line 3: 'nan' in column 'g'"),
        (CLEAN.replace("1e-05", "n/a"), "line 2: 'n/a' in column 'x'"),
        (CLEAN.replace("1234.5,3.25,3.125", "-,-,-"), "line 2: '-' in column 'g'"),
        (CLEAN.replace(".", ","), "line 2: 7 cells under 4 headings; if commas mark decimals"),
        (EUROPEAN.replace("1234,5", "1.234"), "line 2: '1.234' in column 'g' is ambiguous"),
        (EUROPEAN.replace("2,5;", "2.5;"), "line 3: '2.5' .*decimal mark, ','"),
        (CLEAN.replace("1e-05", "#DIV/0!"), "line 2: '#DIV/0!' in column 'x'"),
        (CLEAN.replace("0.01,", "#N/A,"), "line 3: '#N/A' in column 'x'"),
        (CLEAN.replace("2.5,", "2.5e300,"), "line 3: .*over the limit"),
        (CLEAN.replace("0.9,", "90,"), "line 6: x = 90 is outside"),
        (CLEAN + "0.1,1,1,1\n", "line 7: x = 0.1 has another value of g on line 4"),
        (CLEAN + "Source: my fit\n", "line 7: 1 cells under 4 headings; start a note with '#'"),
        (CLEAN[:-4], "line 6: 3 cells"),
        ("x,g\n0.1,1\n0.2,1\n", "line 3: 2 values of x"),
        (CLEAN.replace("0.5,-", "x,g,ubar,u\n0.5,-"), "line 5: 'g' in column 'g'"),
    ],
)
def test_what_is_unclear_is_named_with_its_line(read, content, message):
    with pytest.raises(FileFormatError, match=rf"mine\.csv, {message}"):
        read(content)


def test_limits(read):
    with pytest.raises(FileFormatError, match="limit of 200,000"):
        read("x,g\n" + "0.1,1\n" * 200_001)
    with pytest.raises(FileFormatError, match="limited to 10,000 characters"):
        read("x," * 6000)


def test_options_settle_what_is_unclear(read):
    assert read(EUROPEAN.replace("1234,5", "1.234"), decimal=",").xfxQ2(21, 1e-5, 2) == 1234
    assert_array_equal(stored(read(CLEAN.replace(",", ":"), separator=":")), stored(read(CLEAN)))
    for content in (ROWS, CLEAN, "A title\nz,a,b,c\n" + ROWS):
        grid = read(content, columns=["x", 21, None, "d"])
        assert (grid.x.size, *grid.xfxQ2(["g", "u", "d"], 0.1, 2)) == (5, 1.25, 0, 0.125)
    with pytest.raises(FileFormatError, match="line 1: 'n/a'"):
        read(ROWS.replace("1e-05", "n/a"), columns="x,g,u,ubar")


@pytest.mark.parametrize(
    ("headings", "expected"),
    [
        ("x,g,u_v,ubar", {"u": 0.75, "ubar": 0.125}),
        ("x,g,u+,uv", {"u": 0.375, "ubar": 0.25}),
        ("x,g,s+,d_v", {"s": 0.3125, "sbar": 0.3125, "d": 0.125, "dbar": 0}),
    ],
)
def test_combinations_are_solved_for_partons(read, headings, expected):
    assert_allclose(read(f"{headings}\n{ROWS}").xfxQ2([*expected], 0.1, 2), [*expected.values()])


def test_likely_mistakes_give_warnings(read):
    with pytest.warns(PdfevoWarning, match="no column for u, sbar"):
        read("x,g,s,ubar\n" + ROWS)
    with pytest.warns(PdfevoWarning, match="is it f, not xf"):
        read("x g\n" + "".join(f"{x} {(1 - x) ** 4 / x}\n" for x in np.geomspace(1e-4, 1, 30)))


def test_our_own_output_reads_back(read):
    def output(flavours):
        return "q2,flavour,x,xf,error,published,rel_diff\n" + "".join(
            f"{q2},{flavour},{x},{q2 * (1 - x) / 100},1e-9,,\n"
            for q2 in (1.96, 10.0)
            for flavour in flavours
            for x in (0.01, 0.1, 0.5, 0.9)
        )

    whole = output(["g", "u", "ubar", "d", "dbar", "s+"])
    assert_allclose(read(whole, q2=1.4**2).xfxQ2(["g", "s"], 0.5, 1.96), [0.0098, 0.0049])
    for q2 in (None, 5.0):
        with pytest.raises(InputError, match=r"rows at Q² = 1\.96, 10 GeV²"):
            read(whole, q2=q2)
    assert read(whole[: whole.index("10.0,")], q2=None).q2_range == (1.96, 1.96)
    with pytest.warns(PdfevoWarning, match="holds only g"):
        read(output(["g"]), q2=10.0)
    with pytest.raises(InputError, match="give the scale"):
        read(CLEAN, q2=None)


IN_BRACES = "{" + ",\n ".join(f"{{{row}}}" for row in ROWS.split()) + "}\n"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (CLEAN + "0,Indeterminate,inf,\n", {}),
        (CLEAN.replace("1e-05", "1.*^-5").replace("0.002", "2*10^-3"), {}),
        (
            CLEAN.replace("1e-05", "1.`*^-5")
            .replace("2.5,", "2.5`20.,")
            .replace("3.25", "3.25``9"),
            {},
        ),
        (CLEAN.replace("0.01,", "1/100,").replace("-0.05", "-1/20").replace(",", "\t"), {}),
        (IN_BRACES, {"columns": "x,g,u,ubar"}),
        (
            "(* Made by Put *)\nt = " + IN_BRACES.replace("\n", "").replace("1234", "12\\\n34"),
            {"columns": "x,g,u,ubar"},
        ),
        ('{{"x", "g", "u", "ubar"},\n' + IN_BRACES[1:], {}),
    ],
    ids=["x = 0", "exponents", "backticks", "fractions", "braces", "Put", "headed braces"],
)
def test_what_mathematica_writes(read, text, options):
    assert_array_equal(stored(read(text, **options)), stored(read(CLEAN)))


def test_a_list_that_is_cut_short_is_refused(read):
    with pytest.raises(FileFormatError, match="cut short"):
        read(IN_BRACES[:-9], columns="x,g,u,ubar")


def test_fortran_s_exponent_of_three_digits(read):
    assert read(CLEAN.replace("0.9,0,", "0.9,1.0-100,")).xfxQ2("g", 0.9, 2) == 1e-100


@pytest.mark.parametrize(
    ("headings", "message"),
    [("x,xg,xuv,xS", "whole sea"), ("X,XG,XUV,XS", "whole sea"), ("x,xg,xu,xD", r"d \+ s")],
)
def test_capitals_that_may_mean_a_sum_are_refused(read, headings, message):
    with pytest.raises(FileFormatError, match=f"ambiguous.*{message}"):
        read(f"{headings}\n{ROWS}")
    assert read(f"{headings}\n{ROWS}", columns="x,g,u_v,s").pids == (-3, -2, 2, 3, 21)


def test_users_published_tables():
    with pytest.raises(FileFormatError, match="'xS' is ambiguous"):
        table_grid(published("tables/hera_xS.csv"), THEORY, 2.0)
    for one, other, options in [
        ("with_x0.csv", "pion30.csv", {}),
        ("mma_braces.m", "mma_exp.dat", {"columns": "x,g,u_v"}),
    ]:
        grid = table_grid(published(f"tables/{one}"), THEORY, 2.0, **options)
        assert_array_equal(
            stored(grid), stored(table_grid(published(f"tables/{other}"), THEORY, 2.0))
        )
    assert grid.x[0] == 9.99999e-7
