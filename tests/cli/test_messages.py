"""A message keeps its words, and the flags below it lead to the right answer."""

import shlex

import pytest

from mdpandas._cli import _parser, main
from mdpandas._cli.messages import say


def flags_in(message):
    lines = message.partition("On the command line:\n")[2].splitlines()
    return [line.rpartition("  (for ")[0].strip() for line in lines if line.startswith("    ")]


@pytest.mark.parametrize(
    ("message", "flags"),
    [
        ("Pass close=True, or close=False.", ["--close", "--no-close"]),
        ("Use close=mdpandas.laws.Kannisto.", ["--close kannisto"]),
        ("Pass timing={'ill health': 'end', 'b': None}.", ["--timing 'ill health=end,b=none'"]),
        (
            'Pass by=["sex", "plan"] or h=1/8, or i=-0.5.',
            ["--by sex,plan", "--h 1/8", "--interest -0.5"],
        ),
        ("Choose one with sheet=. Or names=[...].", ["--sheet NAME", "--names A,B"]),
        ("Pass delimiter=';' and cap=True.", ["--delimiter ';'", "--cap"]),
        ("Use from_counts().", ["--from counts"]),
        ("The key 'my_age=60' has cap=False and size=3.", []),
    ],
)
def test_arguments_are_listed_as_flags_below_the_unchanged_message(capsys, message, flags):
    say("error", message, _parser().parse_args(["table", "a", "--from", "forces"]).parser)
    printed = capsys.readouterr().err
    assert printed.splitlines()[0] == f"mdpandas: error: {message}"
    assert flags_in(printed) == flags


@pytest.mark.parametrize(
    ("content", "kind", "flag", "qx"),
    [
        ("age,death\n60,1.5\n61,1.6", "dependent", "--unit 100", 0.015),
        ("age,lx\n60,100\n61,50\n62,0", "dependent", "--from counts", 0.5),
        (
            "age,death,retirement\n59,0,0\n60,0,1\n61,0,0",
            "forces",
            "--interpolation retirement=constant",
            0,
        ),
    ],
)
def test_following_a_flag_gives_the_right_rate(tmp_path, capsys, printed, content, kind, flag, qx):
    (tmp_path / "rates.csv").write_text(content)
    command = ["table", str(tmp_path / "rates.csv"), "--from", kind]
    main(command)
    assert flag in flags_in(capsys.readouterr().err)
    assert printed(*command, *shlex.split(flag))["qx"][0] == pytest.approx(qx)
