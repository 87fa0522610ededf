"""The readers give the right frame or a LifeTableError, and never another exception."""

import csv
import io
import warnings
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mdpandas import LifeTableError, LifeTableWarning, read_census, read_rates

from . import test_read_census
from .rates import test_published, test_read_rates

SAMPLES = [
    *test_read_rates.SAME.values(),
    *test_read_rates.BY_SEX.values(),
    *test_read_census.SAME.values(),
    test_published.EXPORT,
    test_published.XTBML,
    test_published.abridged("qx", "lx", "Lx", "ex"),
]
PIECES = [*(bytes([byte]) for byte in b',;\t \n\r".-+%09e\0\xff'), b"", b"age", b"male", b"inf"]

dialects = st.fixed_dictionaries(
    {
        "delimiter": st.sampled_from(",;\t|"),
        "lineterminator": st.sampled_from(["\n", "\r\n", "\r"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    }
)
encodings = st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"])


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("properties") / "file"


def save(path, rows, dialect, encoding):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows([["Données synthétiques"], [], *rows])
    path.write_bytes(text.getvalue().encode(encoding))


@given(
    st.lists(st.floats(0, 1), min_size=1, max_size=9), st.sampled_from(".,"), dialects, encodings
)
def test_rates_come_back_exactly_in_any_dialect(path, rates, mark, dialect, encoding):
    rows = [[age, repr(rate).replace(".", mark)] for age, rate in enumerate(rates)]
    save(path, [["Âge", "q(x)"], *rows], dialect, encoding)
    assert read_rates(path)["qx"].to_dict() == dict(enumerate(rates))


@given(
    st.lists(st.dates(), min_size=1, max_size=4),
    st.sampled_from(["{y}-{m:02}-{d:02}", "{d}/{m}/{y}", "{m}/{d}/{y}", "{d:02}.{m:02}.{y}"]),
    dialects,
    encodings,
)
def test_dates_come_back_or_their_order_is_asked_for(path, dates, spelling, dialect, encoding):
    cells = [spelling.format(y=f"{d.year:04}", m=d.month, d=d.day) for d in dates]
    save(path, [["id", "born"], *enumerate(cells)], dialect, encoding)
    told = spelling[1] == "y" or any(d.day > 12 for d in dates)
    if told or all(d.day == d.month for d in dates):
        assert read_census(path)["born"].to_numpy().astype("datetime64[D]").tolist() == dates
    else:
        with pytest.raises(LifeTableError, match="dayfirst="):
            read_census(path)


@settings(max_examples=300)
@given(
    st.sampled_from(SAMPLES),
    st.lists(
        st.tuples(st.integers(0, 999), st.integers(0, 6), st.sampled_from(PIECES)), max_size=4
    ),
)
def test_a_damaged_file_gives_a_frame_or_a_refusal(path, sample, edits):
    data = sample.encode() if isinstance(sample, str) else sample
    for at, length, piece in edits:
        at %= len(data) + 1
        data = data[:at] + piece + data[at + length :]
    path.write_bytes(data)
    for read in (read_rates, read_census):
        with suppress(LifeTableError), warnings.catch_warnings():
            warnings.simplefilter("ignore", LifeTableWarning)
            assert len(read(path)) > 0
