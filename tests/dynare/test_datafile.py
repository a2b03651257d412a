"""The sample that a .mod file chooses, held to the rows that Dynare would take."""

import numpy as np
import pytest
from openpyxl import Workbook

from hybridrbc_cli.model.observations import read_observations
from hybridrbc_cli.problems import InputError
from hybridrbc_cli.spec.loading import load_spec

MODEL = """var y; varexo e; parameters rho; rho = 0.5;
model(linear); y = rho*y(-1) + e; end;
shocks; var e; stderr 1; end; varobs y;
"""
Y = [0.1, -0.2, 0.3, -0.4, 0.5, -0.6, 0.7, -0.8]


@pytest.fixture
def sample(write):
    write("plain.csv", "\n".join(["y", *map(str, Y)]))
    rows = (f"{1990 + t // 4}Q{t % 4 + 1},{y}" for t, y in enumerate(Y))
    write("dated.csv", "\n".join(["date,y", *rows]))

    def read(lines, *settings):
        return read_observations(load_spec(write("m.mod", MODEL + lines), settings)).sample

    return read


@pytest.mark.parametrize(
    ("lines", "first", "rows"),
    [
        ("data(file=dated); estimation;", "1990Q1", Y),
        ("data(file=dated, first_obs=1990Q3, last_obs=1991q2); estimation;", "1990Q3", Y[2:6]),
        ("data(file='dated.csv', first_obs=1990Q2+4, nobs=2); estimation;", "1991Q2", Y[5:7]),
        ("data(file=dated, last_obs=1991Q1-1); estimation(presample=1);", "1990Q1", Y[:4]),
        ("data(file=dated); estimation(first_obs=3, nobs=2);", "1990Q1", Y),
        ("set_time(1970M11); data(file=plain, first_obs=1971M2); estimation;", "1971M02", Y[3:]),
        ("set_time(1970Y); estimation(datafile=plain, first_obs=3);", "1972", Y[2:]),
        ("set_time(1990Q3); estimation(datafile=dated);", "1990Q1", Y),
        ("estimation(datafile=dated, first_obs=1991Q1, nobs=[3]);", "1991Q1", Y[4:7]),
        ("estimation(datafile=dated, xls_range=A1:B3, xls_sheet=a);", "1990Q1", Y),
        ("calib_smoother(datafile=dated, first_obs=3); estimation;", "1990Q3", Y[2:]),
        ("bvar_density(datafile=plain, nobs=5) 1; estimation(datafile=dated);", "1990Q1", Y[:5]),
        ("shock_decomposition(nobs=5); estimation(datafile=dated, nobs=6);", "1990Q1", Y[:6]),
    ],
)
def test_the_options_choose_dynares_rows(sample, lines, first, rows):
    found = sample(lines)
    assert (str(found.first), found.column("y").tolist()) == (first, rows)


@pytest.mark.parametrize(
    ("lines", "message"),
    {
        "data(series=ts); estimation;": "`series = ts` of `data` is not supported",
        "data(file=dated, frist_obs=1990Q2); estimation;": "Did you mean 'first_obs'",
        "data(file=dated); estimation(datafile=plain);": "both name the data",
        "data(file=dated, last_obs=1991Q1, nobs=2); estimation;": "both end the sample",
        "data(file=dated, last_obs=1991Q5); estimation;": "is not a year, a quarter or a month",
        "data(file=dated, first_obs=1989Q1); estimation;": "the data run from 1990Q1",
        "data(file=dated, first_obs=1991Q1, nobs=5); estimation;": "reaches observation 9",
        "observation_trends; y (1); end; data(file=dated); estimation(first_obs=2);": "shift",
    }.items(),
)
def test_a_sample_that_cannot_be_had_is_an_error_with_its_line(sample, lines, message):
    with pytest.raises(InputError, match=f"m.mod:4: (?s:.*){message}"):
        sample(lines)


def test_a_smoothers_length_is_not_carried_over_in_silence(sample, capsys):
    found = sample("calib_smoother(datafile=plain, first_obs=3); estimation(first_obs=1);")
    assert found.periods == len(Y)
    assert "give `nobs` to settle it" in " ".join(capsys.readouterr().err.split())


def test_empty_last_rows_stay_only_where_they_centre_a_trend(sample, write):
    write("ragged.csv", "\n".join(["y", *map(str, Y), "NaN", "NaN"]))
    trend = "observation_trends; y (0.1); end;"
    assert sample(f"{trend} estimation(datafile=ragged);").periods == len(Y)
    centred = sample(f"{trend} estimation(datafile=ragged, prefilter=1);")
    assert np.isnan(centred.column("y")).tolist() == [False] * len(Y) + [True] * 2


@pytest.fixture
def book(tmp_path):
    """Two sheets that each have a `y`. The first has another, far to the right and lower down."""
    workbook = Workbook()
    first, second = workbook.active, workbook.create_sheet("revised")
    for row, y in enumerate(["y", *Y], 1):
        first.cell(row, 1, y)
        first.cell(row + 2, 28, y if row == 1 else 10 * y)
        second.cell(row, 1, y if row == 1 else -y)
    workbook.save(tmp_path / "book.xlsx")


@pytest.mark.usefixtures("book")
@pytest.mark.parametrize(
    ("options", "rows"),
    [("xls_range=AB3:AB7", [1, -2, 3, -4]), ("xls_sheet=revised, xls_range=A1:A3", [-0.1, 0.2])],
)
def test_a_range_is_cut_from_the_first_sheet_or_the_one_named(sample, options, rows):
    assert sample(f"estimation(datafile=book, {options});").column("y").tolist() == rows


def test_of_two_sheets_with_the_series_dynares_is_the_first(sample, tmp_path):
    workbook = Workbook()
    for sheet, sign in ((workbook.active, 1), (workbook.create_sheet("negated"), -1)):
        for cell in ["y", *(sign * y for y in Y)]:
            sheet.append([cell])
    workbook.save(tmp_path / "two.xlsx")
    assert sample("estimation(datafile=two);").column("y").tolist() == Y


@pytest.mark.usefixtures("book")
def test_a_range_must_be_cells_of_a_spreadsheet_that_hold_numbers(sample, tmp_path):
    for setting, message in {
        "data.range=D1:F9": "the cells D1:F9 of .* have no table of numbers",
        "data.range=A:B": "two corners",
        f"data={{file: '{tmp_path / 'plain.csv'}', range: 'A1:A3'}}": "is for a spreadsheet",
    }.items():
        with pytest.raises(InputError, match=message):
            sample("estimation(datafile=book);", setting)


@pytest.mark.parametrize(
    ("options", "settings", "rows"),
    [
        ("nobs=[3:5]", [], Y[:3]),
        ("nobs=[10, 4 6:7]", [], Y[:4]),
        ("first_obs=[2:4], nobs=3", [], Y[1:4]),
        ("nobs=[3:5]", ["data.nobs=5"], Y[:5]),
    ],
)
def test_of_a_sequence_of_samples_the_first_is_taken(sample, capsys, options, settings, rows):
    assert sample(f"estimation(datafile=plain, {options});", *settings).column("y").tolist() == rows
    assert "Only the first is used here" in " ".join(capsys.readouterr().err.split())
