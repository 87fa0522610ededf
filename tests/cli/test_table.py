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
        (["--years", "cubic"], "It is for --from central or experience --multistate."),
        (["--life-expectancy"], "is for --from experience"),
        (["--life-expectancy", "--interest", "1%"], "leave out --interest"),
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


def test_close_may_come_before_the_file(printed, rates):
    assert printed("table", "--close", rates, "--from", "forces")["n"].tolist() == [1, math.inf]
    assert printed("table", "--no-close", rates, "--from", "forces")["n"].tolist() == [1, 1]


@pytest.mark.parametrize(
    "close", ["--close Gompertz", "--close=gompertz", "--close DEATH=gompertz"]
)
def test_a_law_continues_the_table(printed, tmp_path, close):
    rows = "".join(f"{age},{2e-5 * 1.1**age}\n" for age in range(60, 91))
    (tmp_path / "t.csv").write_text("age,death\n" + rows)
    flags = f"--from forces --interpolation death=log {close}"
    table = printed("table", tmp_path / "t.csv", *flags.split()).set_index("age")
    exact = math.exp(-2e-5 * 1.1**100 * 0.1 / math.log(1.1))
    assert table["px"][100] == pytest.approx(exact, rel=1e-4)


def test_each_cause_may_have_its_own_interpolation(printed, tmp_path):
    (tmp_path / "t.csv").write_text("age,Death,Retirement\n59,0.1,0\n60,0.3,0.5\n")
    flags = "--from forces --interpolation Retirement=constant,death=linear"
    assert printed("table", tmp_path / "t.csv", *flags.split())["px"][0] == pytest.approx(
        math.exp(-0.2)
    )


AREAS = "area,age,exposure,death\na,0,100,10\na,1+,100,25\nb,0,0,0\nb,1+,100,25\n"


def test_tables_that_cannot_be_built_are_skipped_or_listed(printed, capsys, tmp_path):
    (tmp_path / "t.csv").write_text(AREAS)
    command = ["table", str(tmp_path / "t.csv"), "--from", "experience", "--interest", "0"]
    assert printed(*command, "--errors", "report")["area"].tolist() == ["b"]
    assert main([*command, "--errors", "skip"]) == 0
    out, err = capsys.readouterr()
    assert set(pd.read_csv(io.StringIO(out))["area"]) == {"a"}
    assert "--errors report" in err


def test_chiangs_method_caps_a_probability(printed, tmp_path):
    (tmp_path / "t.csv").write_text("age,mx\n0,0.5\n1,3\n")
    table = printed("table", tmp_path / "t.csv", "--from", "central", "--ax", "udd", "--cap")
    assert table["qx"].tolist() == [0.4, 1]


def test_life_expectancy_comes_with_its_interval(printed, tmp_path):
    (tmp_path / "t.csv").write_text(AREAS.partition("b,")[0])
    flags = "--from experience --life-expectancy --level 90%"
    last = printed("table", tmp_path / "t.csv", *flags.split()).iloc[-1]
    # In an open row ex is 1/m, and its standard error is that over the root of the deaths.
    assert last[["ex", "se", "upper"]].tolist() == pytest.approx([4, 0.8, 4 + 1.6448536 * 0.8])


def test_a_file_without_headings_takes_names(printed, tmp_path):
    (tmp_path / "t.csv").write_text("60,0.25\n61,0.5\n")
    table = printed("table", tmp_path / "t.csv", "--from", "dependent", "--names", "age,qx")
    assert table["qx"].tolist() == [0.25, 0.5]


def test_headings_may_be_any_level(printed, tmp_path):
    (tmp_path / "t.csv").write_text("age,A,B\n60,0.25,0.5\n61,1,1\n")
    table = printed("table", tmp_path / "t.csv", "--from", "dependent", "--across", "plan")
    assert table.query("age == 60").set_index("plan")["qx"].tolist() == [0.25, 0.5]


def test_moves_between_states_are_not_silently_added_up(printed, capsys, tmp_path):
    (tmp_path / "t.csv").write_text("age,well->sick,sick->dead\n60,0.1,0.2\n61,0.1,0.2\n")
    command = ["table", str(tmp_path / "t.csv"), "--from", "forces"]
    assert main(command) == 0
    assert "--multistate" in capsys.readouterr().err
    assert printed(*command, "--no-multistate")["px"][0] == pytest.approx(math.exp(-0.3))
    extras = ["--plot", tmp_path / "a.svg", "--interest", "0", "--temporary"]
    assert printed(*command, "--multistate")["px_well"][0] == pytest.approx(math.exp(-0.1))
    assert "Dx_sick" in printed(*command, "--multistate", *extras)
    assert (tmp_path / "a.svg").stat().st_size


def test_a_stored_table_whose_ages_are_a_range_keeps_its_open_row(printed, tmp_path):
    forces = pd.DataFrame({"death": [0.1, 0.1]}, pd.RangeIndex(60, 62, name="age"))
    table = forces.lifetable.from_forces(close=True).set_axis(forces.index)
    table.to_parquet(tmp_path / "table.parquet")
    found = printed("table", tmp_path / "table.parquet", "--from", "dependent")
    assert found["ex"].tolist() == pytest.approx([10, 10])
