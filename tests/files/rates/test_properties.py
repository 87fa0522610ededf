"""Each shape gives the right frame or a LifeTableError, and never another exception."""

import warnings
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mdpandas import LifeTableError, LifeTableWarning, read_rates

from . import test_advice, test_agencies, test_select, test_side_by_side

SAMPLES = [
    *test_agencies.SHAPES.values(),
    test_agencies.COUNTS,
    test_agencies.ACROSS,
    *test_select.SHEETS.values(),
    *test_side_by_side.POPULATIONS.values(),
    test_side_by_side.UNOBSERVED,
    test_side_by_side.SURVIVORS,
    test_side_by_side.SCALE,
    *(case[0] for case in test_advice.CASES),
]
PIECES = [*',;\t \n".:-+%09ep\\', "", "", ",,", "age", "Total", "qx", "2020", "Y_GE1", "inf", "²"]
ARGUMENTS = [{}, {}, {}, {"missing": 0}, {"across": "duration"}, {"across": "age"}]
ARGUMENTS += [{"select": "attained"}, {"select": "issue"}, {"names": ["age", "a", "b"]}]

rates = st.integers(1, 999_999).map(lambda millionths: millionths / 1e6)


def grids(rows, columns):
    return st.lists(
        st.lists(rates, min_size=columns, max_size=columns), min_size=rows, max_size=rows
    )


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("properties") / "file"

    def read_rows(rows, delimiter=",", **arguments):
        lines = (delimiter.join(map(str, row)) for row in rows)
        path.write_text("\n".join(lines), encoding="utf-8")
        return read_rates(path, **arguments)

    return read_rows


@given(grids(4, 2), st.permutations(range(8)), st.sampled_from(["", " p", " bep"]), st.booleans())
def test_a_long_file_gives_each_value_its_place_in_any_order(read, grid, order, flag, packed):
    ages, codes = ["Y_LT1", "Y1", "Y2", "Y_GE3"], ["PROBDEATH", "DEATHRATE"]
    cells = [(codes[k % 2], ages[k // 2], f"{grid[k // 2][k % 2]}{flag}") for k in order]
    if packed:
        rows = [["indic,age\\time", 2001], *([f"{code},{age}", v] for code, age, v in cells)]
    else:
        rows = [
            ["indic", "age", "TIME_PERIOD", "OBS_VALUE"],
            *([c, x, 2001, v] for c, x, v in cells),
        ]
    assert read(rows, "\t").loc[2001].loc[ages, ["qx", "mx"]].to_numpy().tolist() == grid


@given(
    grids(6, 3), st.lists(st.tuples(st.integers(0, 2), st.integers(3, 6)), min_size=3, max_size=3)
)
def test_populations_keep_their_own_ages(read, grid, spans):
    names = ["Employee", "Retiree", "Contingent Survivor"]
    right = {(names[k], 50 + x): grid[x][k] for k in range(3) for x in range(*spans[k])}
    rows = [[x, *(right.get((name, x), "") for name in names)] for x in range(50, 56)]
    assert read([["Age", *names], *rows])["death"].to_dict() == right


@given(grids(3, 4), st.sets(st.tuples(st.integers(0, 3), st.integers(41, 42))))
def test_across_gives_the_filled_cells_and_no_others(read, grid, empty):
    right = {
        (t, 40 + x): grid[x][t] for x in range(3) for t in range(4) if (t, 40 + x) not in empty
    }
    rows = [[x, *(right.get((t, x), "") for t in range(4))] for x in range(40, 43)]
    assert read([["Age", *range(4)], *rows], across="duration")["death"].to_dict() == right


@settings(max_examples=10)
@given(grids(4, 4), st.integers(2, 3))
def test_both_layouts_of_a_select_table_give_the_same_frame(read, grid, period):
    header = [*(f"Duration {t}" for t in range(period)), "Ultimate"]
    by_issue = [[40 + x, *grid[x][: period + 1]] for x in range(4)]
    by_attained = [
        [40 + x, *(grid[x - t][t] if 0 <= x - t < 4 else "" for t in range(period + 1))]
        for x in range(4 + period)
    ]
    british = read([["Age", *header], *by_attained])
    assert british.equals(read([["Issue age", *header], *by_issue]))
    assert british["qx"][41].tolist()[: period + 1] == grid[1][: period + 1]


@given(grids(3, 4), st.sampled_from(["{} ans", "Age {}", "Y{}"]))
def test_ages_across_and_a_file_without_a_header_give_the_plain_frame(read, grid, label):
    long = [[2000 + year, x, grid[year][x]] for year in range(3) for x in range(4)]
    plain = read(long, names=["year", "age", "death"])
    assert plain["death"].tolist() == [rate for row in grid for rate in row]
    wide = [[2000 + year, *row] for year, row in enumerate(grid)]
    assert read([["Year", *map(label.format, range(4))], *wide]).equals(plain)


@settings(max_examples=150)
@given(
    st.sampled_from(SAMPLES),
    st.lists(
        st.tuples(st.integers(0, 999), st.integers(0, 6), st.sampled_from(PIECES)), max_size=3
    ),
    st.sampled_from(ARGUMENTS),
)
def test_a_damaged_file_gives_a_frame_or_a_refusal(read, text, edits, arguments):
    for at, length, piece in edits:
        at %= len(text) + 1
        text = text[:at] + piece + text[at + length :]
    with suppress(LifeTableError), warnings.catch_warnings():
        warnings.simplefilter("ignore", LifeTableWarning)
        assert len(read([[text]], **arguments)) > 0
