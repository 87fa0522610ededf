import io
import math
import sys
from functools import partial

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from mdpandas._cli import main, study
from mdpandas._numerics import progress

from ..experience.censuses import ROLES, random_census

FLAGS = ["--entry", "entry", "--exit", "exit", "--cause", "cause"]


@pytest.fixture(autouse=True)
def _small_pieces(monkeypatch):
    monkeypatch.setattr(study, "census_pieces", partial(study.census_pieces, rows=16))


@pytest.fixture
def census():
    """In order of cause and sex, so that each is missing from some pieces."""
    return random_census(0, 60).sort_values(["cause", "sex"], ascending=False, ignore_index=True)


def saved(census, path):
    if path.suffix == ".csv":
        census.to_csv(path, index=False)
    else:
        census.astype(dict.fromkeys(census.select_dtypes("datetime"), "datetime64[ms]")).to_parquet(
            path, row_group_size=7
        )
    return str(path)


def assert_printed(capsys, expected):
    out, err = capsys.readouterr()
    assert err == ""
    assert_frame_equal(
        pd.read_csv(io.StringIO(out)), expected.reset_index(), check_dtype=False, rtol=1e-11
    )


@pytest.mark.parametrize("name", ["census.csv", "census.parquet"])
@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        (
            "--birth birth --by sex --start 2018-01-01 --end 2021-12-31 --weight amount --initial",
            {
                "birth": "birth",
                "by": "sex",
                "start": "2018-01-01",
                "end": "2021-12-31",
                "weight": "amount",
                "initial": True,
            },
        ),
        (
            "--axis year,duration --issue issue --step 1/12 --active lapse --inclusive left",
            {
                "axis": ["year", "duration"],
                "issue": "issue",
                "step": 1 / 12,
                "active": "lapse",
                "inclusive": "left",
            },
        ),
        ("--state sex --birth birth", {"state": "sex", "birth": "birth"}),
    ],
)
def test_a_file_read_in_pieces_gives_the_study_of_the_whole(
    census, tmp_path, capsys, name, flags, options
):
    assert main(["study", saved(census, tmp_path / name), *FLAGS, *flags.split()]) == 0
    assert_printed(capsys, census.lifetable.exposure(**ROLES, **options))


def test_times_may_be_numbers(tmp_path, capsys):
    (tmp_path / "trial.csv").write_text("years,status\n0.5,1\n3,0\n")
    flags = "--entry 0 --exit years --cause status --active 0 --end 2"
    assert main(["study", str(tmp_path / "trial.csv"), *flags.split()]) == 0
    assert_printed(
        capsys,
        pd.DataFrame({"exposure": [1.5, 1], "1": [1, 0], "years_1": [0.5, 0]}).rename_axis("age"),
    )


def test_the_table_command_takes_the_result(census, tmp_path, capsys):
    out = str(tmp_path / "study.csv")
    assert (
        main(
            [
                "study",
                saved(census, tmp_path / "census.csv"),
                *FLAGS,
                "--by",
                "sex",
                "--weight",
                "amount",
                "-o",
                out,
            ]
        )
        == 0
    )
    assert main(["table", out, "--from", "experience"]) == 0
    assert_printed(
        capsys,
        census.lifetable.exposure(**ROLES, by="sex", weight="amount").lifetable.from_experience(),
    )


def test_faults_are_counted_over_the_whole_file_and_named_by_line(census, tmp_path, capsys):
    census.loc[[1, 30, 50], "entry"] = pd.NaT
    command = ["study", saved(census, tmp_path / "census.csv"), *FLAGS]
    for flags, status in ([], 1), (["--errors", "skip"], 0):
        assert main(command + flags) == status
        assert "3 records with no 'entry', labelled 3, 32, 52" in capsys.readouterr().err
    assert main([*command, "--errors", "report"]) == 0
    assert pd.read_csv(io.StringIO(capsys.readouterr().out))["line"].tolist() == [3, 32, 52]


def test_a_terminal_sees_the_progress(census, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr(progress, "_DELAY", 0)
    assert main(["study", saved(census, tmp_path / "census.parquet"), *FLAGS]) == 0
    bars = capsys.readouterr().err.split("\r")
    assert "Records:   0%" in bars[1]
    assert not bars[-2].strip()


def test_lapses_on_anniversaries_go_from_dated_records_to_their_rate(tmp_path, printed, capsys):
    lapses = "2020-03-01,2021-03-01,lapse\n" * 60
    (tmp_path / "c.csv").write_text("entry,exit,cause\n" + lapses + "2020-03-01,,\n" * 40)
    command = ["study", tmp_path / "c.csv", *FLAGS, "--end", "2022-06-30", "--whole-years"]
    assert main(list(map(str, command))) == 0
    assert "--timing lapse=end" in capsys.readouterr().err
    printed(*command, "--timing", "lapse=none")
    printed(*command, "--timing", "lapse=end", "-o", tmp_path / "s.csv")
    table = printed("table", tmp_path / "s.csv", "--from", "experience")
    assert table["qx_lapse"].tolist() == pytest.approx([0.6, 0])


def test_time_observed_may_stand_for_the_exit(tmp_path, printed):
    (tmp_path / "c.csv").write_text("age,term,cause\n60,3652.5,death\n60,7305,\n")
    flags = "--entry age --length term --unit days --cause cause --step 10"
    found = printed("study", tmp_path / "c.csv", *flags.split())
    assert (found["exposure"].tolist(), found["death"].sum()) == ([20, 10], 1)


def test_a_persons_records_are_compared_across_the_pieces(tmp_path, printed, refused):
    rows = "id,entry,exit,cause\n" + "".join(f"{k},40,42,\n" for k in range(40))
    command = ["study", tmp_path / "c.csv", *FLAGS, "--id", "id"]
    (tmp_path / "c.csv").write_text(rows + "007,41,43,\n")
    assert printed(*command)["exposure"].sum() == 82
    (tmp_path / "c.csv").write_text(rows + "7,41,43,\n")
    assert "an earlier record of the same 'id'" in refused(*command)


SPELLS = "state,entry,exit,cause\nwell,60,60.5,sick\nsick,60.5,60.75,dead\nwell,60,61,\n"


def test_spells_may_be_studied_in_bands(tmp_path, printed):
    (tmp_path / "c.csv").write_text(SPELLS)
    flags = "--state state --axis spell --step 0,1/4,1"
    found = printed("study", tmp_path / "c.csv", *FLAGS, *flags.split())
    assert found["exposure_well"].tolist()[:2] == [0.5, 1]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".parquet"])
def test_a_study_of_states_becomes_a_multistate_table(tmp_path, printed, suffix):
    (tmp_path / "c.csv").write_text(SPELLS)
    out = tmp_path / f"s{suffix}"
    printed("study", tmp_path / "c.csv", *FLAGS, "--state", "state", "-o", out)
    table = printed("table", out, "--from", "experience", "--start", "sick").set_index("state")
    assert table["lx"]["sick"] == 100_000
    assert table["px_well"]["well"] == pytest.approx(math.exp(-1 / 1.5))
    assert table["px_sick"]["sick"] == pytest.approx(math.exp(-1 / 0.25))
