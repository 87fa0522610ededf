"""The command line as a whole."""

import shlex
import signal
import subprocess
import sys

import pandas as pd
import pytest

from mdpandas._cli import _parser, example, main, study, table
from mdpandas._cli.display import readable
from mdpandas._files import output

WITHOUT_EXTRAS = """
import runpy, sys
sys.modules.update(dict.fromkeys(["pyarrow", "openpyxl", "matplotlib", "charset_normalizer"]))
runpy.run_module("mdpandas", run_name="__main__")
"""


def test_the_example_is_a_whole_service_table(printed):
    table = printed("example")
    assert table["dx"].sum() == pytest.approx(100_000, rel=1e-12)
    assert table["Dx"][0] == pytest.approx(100_000 / 1.04**50, rel=1e-12)


def test_text_needs_no_extra_and_excel_names_the_one_it_needs(tmp_path):
    def run(*arguments):
        command = [sys.executable, "-W", "ignore::DeprecationWarning", "-c", WITHOUT_EXTRAS]
        given = "Âge;q(x)\n0;0,25".encode("cp1252")
        return subprocess.run([*command, *arguments], input=given, capture_output=True, check=False)

    assert b"\n0,1.0,100000.0,25000.0," in run("table", "-", "--from", "dependent").stdout
    failed = run("example", "-o", tmp_path / "out.xlsx")
    assert failed.returncode == 1
    assert failed.stderr.strip().endswith(b'pip install "mdpandas[files]"')


def test_a_terminal_gets_rounded_columns_that_fit():
    frame = pd.DataFrame(
        {"lx": [1e5, 99876.54321], "qx": [0.00123457, 2e-9], "n": [1, float("inf")]}
    )
    assert readable(frame.rename_axis("age"), 25).split("\n") == [
        "age         lx        qx",
        "  0  100,000.0  0.001235",
        "  1   99,876.5     2e-09",
        "",
        "age    n",
        "  0    1",
        "  1  inf",
    ]


def test_a_terminal_is_told_when_rows_are_left_out():
    assert "50 of 1,000 rows" in readable(pd.DataFrame({"qx": [0.1] * 1000}), 80)


def test_the_example_fits_a_small_terminal(capsys, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "80")
    assert main(["example"]) == 0
    lines = "".join(capsys.readouterr()).splitlines()
    assert len(lines) <= 40 - 2  # the command, and the next prompt
    assert max(map(len, lines)) <= 80


def test_help_shows_defaults_and_examples(capsys):
    for command, default in [("table", "(default: 100000)"), ("study", "(default: last)")]:
        with pytest.raises(SystemExit, match="0"):
            main([command, "--help"])
        text = " ".join(capsys.readouterr().out.split())
        assert default in text
        assert f"mdpandas {command} " in text.partition("examples:")[2]


@pytest.mark.parametrize("module", [example, study, table])
def test_the_examples_in_the_help_are_valid_commands(module):
    lines = module.EXAMPLES.replace("\\\n", "").replace("|", "\n").splitlines()
    commands = [shlex.split(line)[1:] for line in lines if line.split()[:1] == ["mdpandas"]]
    assert len([_parser().parse_args(command) for command in commands]) > 1


@pytest.mark.parametrize(
    "command",
    [
        "study a --entry a --cause c",
        "table a --from forces --close=perks",
        "table a --from forces --timing end",
        "table a --from forces --interest 0,04",
        "table a --from forces --radix 1e999999999999x",
    ],
)
def test_a_malformed_flag_exits_with_2(command):
    with pytest.raises(SystemExit, match="2"):
        main(command.split())


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_no_traceback_and_no_file(tmp_path, capsys, monkeypatch, number):
    def write(frame, path):
        path.write_text("half")
        try:
            signal.raise_signal(number)
        except KeyboardInterrupt:
            raise SystemError("as a library may turn it") from None

    monkeypatch.setitem(output._WRITERS, ".csv", write)
    before = signal.getsignal(number)
    assert main(["example", "-o", str(tmp_path / "out.csv")]) == 128 + number
    assert (capsys.readouterr().err, list(tmp_path.iterdir())) == ("", [])
    assert signal.getsignal(number) is before


@pytest.mark.parametrize(
    ("arguments", "quiet"),
    [(["-m", "mdpandas", "example"], True), (["-c", "import mdpandas"], False)],
)
def test_ctrl_c_while_pandas_loads_is_quiet_only_for_the_command(tmp_path, arguments, quiet):
    (tmp_path / "pandas.py").write_text("import signal; signal.raise_signal(signal.SIGINT)")
    done = subprocess.run(
        [sys.executable, *arguments],
        cwd=tmp_path,
        capture_output=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert done.returncode == -signal.SIGINT
    assert (done.stderr == b"") == quiet
