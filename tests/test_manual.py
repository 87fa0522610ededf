"""Figures that the manual repeats from the code."""

import re
from importlib import import_module
from pathlib import Path

import pytest

from mdpandas._inputs import limits

ROOT = Path(__file__).resolve().parent.parent

LIMITS = {
    "Payments or periods in a year": "_inputs.limits.MOST_PER_YEAR",
    "Years in a table": "_inputs.limits.MOST_YEARS",
    "Dates in one policy's life": "_inputs.limits.MOST_DATES",
    "Rows in a result": "_inputs.limits.MOST_ROWS",
    "Numbers in a result": "_inputs.limits.MOST_CELLS",
    "Dates, steps or draws": "_inputs.limits.MOST_STEPS",
    "Steps in one row, with `h`": "_inputs.limits.MOST_PER_YEAR",
    "The same, with `stepwise": "_inputs.stepping._MOST_STEPWISE",
    "Parts into which": "_decrement.building.adaptive._MOST_PARTS",
    "Force × width in a multi-state row whose": "_multistate.building.adaptive._MOST_HAZARD_A_ROW",
    "Force × width in a multi-state row of": "_multistate.building.adaptive._MOST_CONSTANT_HAZARD",
    "Years that a law": "_decrement.building.continuation.MOST_ADDED_YEARS",
    "Rates of interest": "_decrement.commutation.commuting._MOST_RATES",
    "Offsets": "_decrement.transforms.partners._MOST_OFFSETS",
    "Years in a final salary": "_decrement.commutation.columns._MOST_FINAL_YEARS",
    "Rows in a study, by default": "_experience.exposure.cells.MAX_CELLS",
    "Rows in a study, however": "_experience.exposure.cells.MOST_STUDY_CELLS",
    "Bands listed": "_experience.exposure.plan.MOST_BANDS",
    "Spells at which": "_multistate.spells.edges.MOST_INTERVALS",
    "Steps × bands": "_multistate.spells.compartments.MOST_BAND_STEPS",
    "Megabytes": "_files.formats.source.MOST_BYTES",
    "Cells in such a file": "_files.formats.source.MOST_CELLS",
    "Columns": "_files.formats.source.MOST_COLUMNS",
    "Lines in a picture": "_plots.canvas.MOST_LINES",
    "Panels in a picture": "_plots.canvas.MOST_PANELS",
}
"""How each row of the page of limits starts, and the constant that it states."""


@pytest.fixture(scope="module")
def stated():
    page = (ROOT / "docs" / "limits.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| (.+?) \| ([\d,]+) \|", page, re.MULTILINE)
    return {what: int(figure.replace(",", "")) for what, figure in rows}


@pytest.mark.parametrize(("start", "constant"), LIMITS.items())
def test_the_page_of_limits_states_the_limits_in_force(stated, start, constant):
    module, _, name = constant.rpartition(".")
    unit = 2**20 if name == "MOST_BYTES" else 1
    (figure,) = (figure for what, figure in stated.items() if what.startswith(start))
    assert figure * unit == getattr(import_module(f"mdpandas.{module}"), name)


def test_every_shared_limit_is_on_the_page_and_every_figure_is_checked(stated):
    shared = {f"_inputs.limits.{name}" for name in vars(limits) if name.startswith("MOST_")}
    assert shared <= set(LIMITS.values())
    assert len(stated) == len(LIMITS)
