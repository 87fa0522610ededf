import io

import pandas as pd
import pytest

from mdpandas._cli import main


@pytest.fixture
def printed(capsys):
    """Runs a command that must succeed without a word, and gives the CSV that it printed."""

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        assert (status, err) == (0, "")
        return pd.read_csv(io.StringIO(out)) if out else None

    return run


@pytest.fixture
def refused(capsys):
    """Runs a command that must exit 1 and print nothing, and gives its message."""

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        assert (status, out) == (1, "")
        return err

    return run
