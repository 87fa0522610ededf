"""``mdpandas table``, on synthetic rates."""

import io
import math
import sys

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from mdpandas import read_rates
from mdpandas._cli import main
from mdpandas._files.output import write_frame

FORMATS = [".csv", ".tsv", ".xlsx", ".parquet"]


@pytest.fixture
def rates(tmp_path):
    path = tmp_path / "rates.csv"
    path.write_text("Age,Death,Lapse\n60,0.1,0.2\n61,0.1,0.2\n")
    return path


@pytest.mark.parametrize(
    ("flags", "survival"),
    [
        (["forces"], math.exp(-0.3)),
        (["forces", "--h", "1/2"], (0.925 / 1.075) ** 2),  # two trapezoidal steps
        (["forces", "--timing", "Lapse=end"], math.exp(-0.1) * 0.8),
        (["associated"], 0.9 * 0.8),
        (["conditional"], 1 / (1 + 1 / 9 + 1 / 4)),
        (["dependent"], 0.7),
        (["dependent", "--causes", "LAPSE"], 0.8),
        (["dependent", "--unit", "100"], 0.997),
        (["central"], math.exp(-0.3)),
        (["central", "--ax", "0.5"], 0.85 / 1.15),
    ],
)
def test_each_kind_of_rate_gives_its_own_survival(printed, rates, flags, survival):
    assert printed("table", rates, "--from", *flags)["px"][0] == pytest.approx(survival, abs=1e-10)


def test_interest_adds_commutation_columns(printed, rates):
    table = printed("table", rates, "--from", "dependent", "--interest", "4%", "--temporary")
    assert table["Nx"][0] / table["Dx"][0] == pytest.approx(1 + 0.7 / 1.04, rel=1e-14)


def test_close_uses_the_expectation_that_the_file_prints(printed, tmp_path):
    (tmp_path / "t.csv").write_text("age,qx,ex\n99,0.5,2.25\n100,0.4,3")
    table = printed("table", tmp_path / "t.csv", "--from", "dependent", "--close")
    assert table["ex"].tolist() == [0.75 + 0.5 * 3, 3]


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize(
    "flags", [[], ["--close"], ["--close", "--spelled-out", "--interest", "0"]]
)
def test_a_written_table_gives_itself_back(printed, rates, tmp_path, suffix, flags):
    out = tmp_path / f"out{suffix}"
    printed("table", rates, "--from", "forces", *flags, "-o", out)
    again = printed("table", out, "--from", "dependent", *flags)
    assert_frame_equal(again, printed("table", rates, "--from", "forces", *flags), rtol=1e-13)


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_study_is_read_without_loss(printed, tmp_path, suffix):
    keys = [["NA", "Total", "=x", "a", "A"], ["01", "1"], [2020], [0, 1]]
    index = pd.MultiIndex.from_product(
        keys, names=["Region", "status", "calendar_year", "duration"]
    )
    random = np.random.default_rng(0).random
    study = pd.DataFrame({"exposure": 9 + random(20), "CVD": 1.0, "2": 2.0}, index)
    study = study.assign(years_CVD=random(20), years_2=random(20))
    write_frame(study, tmp_path / f"study{suffix}")
    assert_frame_equal(read_rates(tmp_path / f"study{suffix}"), study, check_exact=True)
    table = printed("table", tmp_path / f"study{suffix}", "--from", "experience")
    assert table["ax_CVD"].tolist() == pytest.approx(study.sort_index()["years_CVD"].tolist())


def test_the_file_can_be_standard_input(printed, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"age,qx\n0,0.25")))
    assert printed("table", "-", "--from", "dependent")["px"].tolist() == [0.75]


def test_a_warning_goes_to_standard_error_and_names_flags(capsys, tmp_path):
    (tmp_path / "t.csv").write_text("age,qx\n90,0.1\n91,0.2")
    assert main(["table", str(tmp_path / "t.csv"), "--from", "dependent"]) == 0
    out, err = capsys.readouterr()
    assert out.startswith("age,n,lx")
    assert err.startswith("mdpandas: warning:")
    assert "--close" in err
    assert "--no-close" in err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--causes", "illness"], "no column 'illness'"),
        (["--by", "sex"], "no column 'sex'"),
        (["--age", "years"], "--age"),
        (["--h", "1/8"], "It is for --from forces"),
        (["--interest", "-2"], "--interest"),
        (["-o", "out.doc"], "'.csv'"),
        (["-o", "absent/out.csv"], "no folder"),
        (["-o", "rates.csv"], "would change the input"),
        (["--plot", "rates.csv"], "would change the input"),
        (["--plot", "out.doc"], "'.png'"),
    ],
)
def test_bad_input_gets_a_plain_message_and_changes_nothing(
    refused, rates, monkeypatch, flags, message
):
    monkeypatch.chdir(rates.parent)
    before = rates.read_text()
    assert message in refused("table", rates, "--from", "dependent", *flags)
    assert [file.read_text() for file in rates.parent.iterdir()] == [before]


def test_a_picture_is_saved_beside_the_table(printed, rates, tmp_path):
    pytest.importorskip("matplotlib")
    assert len(printed("table", rates, "--from", "dependent", "--plot", tmp_path / "a.png")) == 2
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_a_table_that_ends_within_its_last_year_is_not_opened(printed, tmp_path):
    (tmp_path / "t.csv").write_text("age,qx,ex\n99,0.5,1\n100,1,0.5")
    table = printed("table", tmp_path / "t.csv", "--from", "dependent", "--interest", "0")
    assert (table["Nx"] / table["Dx"]).tolist() == [1.5, 1]


@pytest.mark.parametrize(
    ("content", "kind", "advice"),
    [
        ("age,death\n60,1.5\n61,1.6", "dependent", "--unit 100"),
        ("age,lx\n60,100\n61,50", "dependent", "--from counts"),
        ("age,death,q_death\n60,.1,.1\n61,.1,.1", "dependent", "or rename one"),
        ("age,death,total\n60,.1,.3\n61,.1,.3", "dependent", "cause. Choose columns with --causes"),
        ("age,exposure,death\n60,9,1\n61,0,0\n62,9,1", "experience", "it. Keep a run of ages"),
    ],
)
def test_advice_is_such_as_a_terminal_can_follow(tmp_path, refused, content, kind, advice):
    path = tmp_path / "rates.csv"
    path.write_text(content)
    assert advice in refused("table", path, "--from", kind)
