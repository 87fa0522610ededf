"""Each figure in docs/validation.md that needs no data file, worked out and found on the page."""

import math
import re
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

from mdpandas.laws import GompertzMakeham, Makeham

PAGE = Path(__file__).resolve().parent.parent / "docs" / "validation.md"
NUMBER = r"-?\d+(?:\.\d+)?(?:e-\d+)?"
NEEDS_A_FILE = "†"

MAKEHAM = Makeham(0.00022, 2.7e-6, 1.124)
TOTAL = GompertzMakeham(a=(0.0005, -0.0001), b=(-7.6, 0.09), origin=20)
AGES = np.arange(20, 111)
YEARS = AGES - 20
EXACT = np.exp(-5e-4 * YEARS + 5e-5 * YEARS**2 - math.exp(-7.6) * np.expm1(0.09 * YEARS) / 0.09)


def rows(section):
    """The cells of each row in the tables of a section, by the first."""
    text = PAGE.read_text(encoding="utf-8").split(f"\n## {section}\n")[1].split("\n## ")[0]
    lines = [line.strip("| ").split(" | ") for line in re.findall(r"^\| .+\n(?!\|-)", text, re.M)]
    return {first: [cell.strip("| \n") for cell in rest] for first, *rest in lines}


def assert_printed(values, cell, slack=0.5):
    """Each value is within ``slack`` units of the last digit of its figure."""
    for value, figure in zip(np.ravel(values), re.findall(NUMBER, cell), strict=True):
        unit = 10.0 ** Decimal(figure).as_tuple().exponent
        assert value == pytest.approx(float(figure), abs=slack * unit * 1.001), cell


def from_forces(forces, ages, **options):
    return pd.DataFrame(index=ages).lifetable.from_forces(forces, **options)


def survivors(**options):
    return from_forces({"death": TOTAL}, AGES, radix=1, close=False, **options)["lx"]


def largest(difference):
    return difference.abs().max(), difference.abs().idxmax()


def waters_and_wilkie():
    for scheme in "ABC":
        fine, coarse = (survivors(h=h, scheme=scheme) for h in (1 / 8, 1 / 4))
        accelerated = survivors(h=1 / 8, scheme=scheme, accelerate=1)
        yield f"table 1, scheme {scheme}: largest error", largest(fine - EXACT)
        yield f"table 2, scheme {scheme}: largest change", largest(fine - coarse)
        yield f"table 3, scheme {scheme}: largest error, accelerated", largest(accelerated - EXACT)
    cause = GompertzMakeham(a=(0.0002, -0.0001), b=(-7.6 + math.log(0.7), 0.09), origin=20)
    forces = {"e": cause, "others": lambda x: TOTAL(x) - cause(x)}
    fine, coarse = (from_forces(forces, AGES, radix=1, close=False, h=h) for h in (1 / 8, 1 / 4))
    change = (fine - coarse).loc[:109]
    yield "table 4: largest change in pe", largest(change["dx_e"].cumsum().shift())
    yield "table 4: in de", largest(change["dx_e"])
    yield "table 4: in qe", largest(change["qx_e"])


def daniel_and_furman():
    table = pd.DataFrame({"a": [0.01], "b": 0.02, "c": 0.03}).lifetable.from_conditional()
    yield "Daniel, example 7: q", table[["qx_a", "qx_b", "qx_c"]]
    yield "Daniel, example 7: p", table["px"]
    rates = pd.DataFrame({"a": np.arange(2, 7) / 100, "b": np.arange(5, 10) / 100})
    table = rates.lifetable.from_dependent(radix=1000)
    yield "Furman, example 1.1: l₂ to l₄", table.loc[2:4, "lx"]
    yield "Furman, example 1.1: d₄ by cause", table.loc[4, ["dx_a", "dx_b"]]


def dickson_hardy_and_waters():
    table = from_forces({"death": MAKEHAM}, range(20, 131), close=True)
    life, i = table.lifetable, 0.05
    yield "l₆₅", table.loc[65, "lx"]
    yield "ä₆₅", life.annuity(65, i=i)
    yield "A₆₅", life.insurance(65, i=i)
    yield "²A₆₅", life.insurance(65, i=i, moment=2)
    yield "quarterly ä₈₀", life.annuity(80, i=i, m=4)
    yield "20-year endowment at 60", life.endowment(60, 20, i=i)
    joint, couple = life.joint(table, 10).lifetable, life.couple(table, 10).lifetable.multistate
    yield "joint-life ä, 60 and 70", joint.annuity(60, i=i)
    yield "joint-life A, 80 and 90", joint.insurance(80, i=i)
    yield "10-year last-survivor ä, 70 and 80", couple.annuity(70, 10, i=i).loc["both"].sum()

    force = {"death": lambda x: 0.9 ** np.maximum(62 - x, 0) * MAKEHAM(x)}
    select = from_forces(force, range(60, 131), close=True).lifetable
    yield "select l at 60", table.loc[62, "lx"] / select.survival(60, 2)
    yield "select ä at 60", select.annuity(60, i=i)
    yield "select A at 60", select.insurance(60, i=i)

    causes = {
        "withdrawal": lambda x: np.select([x < 35, x < 45, x < 60], [0.1, 0.05, 0.02]),
        "ill_health": 0.001,
        "retirement": lambda x: np.where(x < 60, 0, 0.1),
        "death": MAKEHAM,
        "birthday": lambda x: np.select([x == 60, x == 65], [0.3, 1]),
    }
    service = from_forces(causes, range(20, 66), radix=1e6, timing={"birthday": "start"})
    yield "service table: withdrawals at 35", service.loc[35, "dx_withdrawal"]
    yield "retirements at exactly 60", service.loc[60, "dx_birthday"]
    yield "members at 65", service.loc[65, "lx"]


def populations():
    counts = {"exposure": [23306, 11936, 11936], "deaths": [1605, 1936, 1937]}
    found = pd.DataFrame(counts, ["80-84", "85-89", "90+"]).lifetable.life_expectancy(ax="udd")
    yield "Public Health England: e₈₀ and its limits", found.loc[80, ["ex", "lower", "upper"]]
    counts = {
        "exposure": [261119, 262491, 242973, 159424, 125152],
        "deaths": [2600, 4390, 8743, 7488, 23298],
    }
    study = pd.DataFrame(counts, ["65-69", "70-74", "75-79", "80-84", "85+"])
    found = study.lifetable.from_experience(ax="udd").lifetable.healthy_expectancy(
        [0.257, 0.345, 0.431, 0.431, 0.513], [398, 413, 310, 300, 647]
    )
    yield (
        "Sullivan's method: healthy years at 65, and their error",
        found.loc[65, ["healthy", "se"]],
    )


SECTIONS = {
    "Waters and Wilkie": waters_and_wilkie,
    "Daniel, and Furman": daniel_and_furman,
    "Dickson, Hardy and Waters": dickson_hardy_and_waters,
    "Populations": populations,
}


@pytest.mark.parametrize("section", SECTIONS)
def test_the_page_gives_our_figures_and_they_meet_the_published_ones(section):
    found, stated = dict(SECTIONS[section]()), rows(section)
    assert set(found) == {figure for figure in stated if NEEDS_A_FILE not in figure}
    for figure, values in found.items():
        published, ours = stated[figure]
        assert_printed(values, ours)
        assert_printed(values, published, slack=1)


def test_every_other_published_figure_is_marked_as_needing_a_file():
    sections = re.findall(r"^## (.+)", PAGE.read_text(encoding="utf-8"), re.M)
    for section in set(sections) - {*SECTIONS, "Against independent methods"}:
        assert all(NEEDS_A_FILE in figure for figure in rows(section)), section


def exact_insurance(x):
    def density(t):
        hazard = MAKEHAM.a * t + MAKEHAM.b * (MAKEHAM.c ** (x + t) - MAKEHAM.c**x) / math.log(1.124)
        return 1.05**-t * math.exp(-hazard) * float(MAKEHAM(x + t))

    return quad(density, 0, 140 - x, epsabs=0, epsrel=1e-12)[0]


def test_the_errors_against_closed_forms_and_quadrature_are_as_stated():
    tabulated = pd.DataFrame({"mu": TOTAL(AGES)}, AGES).lifetable
    life = from_forces({"death": MAKEHAM}, range(20, 131), close=True).lifetable
    ages = [20, 35, 50, 65]
    exact = [exact_insurance(x) for x in ages]
    errors = [
        survivors() - EXACT,
        survivors(h=1 / 8, accelerate=2) - EXACT,
        tabulated.from_forces(h=1 / 8, radix=1, close=False)["lx"] - EXACT,
        life.insurance(ages, i=0.05, m=math.inf) / exact - 1,
        life.insurance(ages, i=0.05) * 0.05 / math.log(1.05) / exact - 1,
    ]
    stated = [cell for _, cell in rows("Against independent methods").values()]
    assert errors[0].abs().max() < float(stated[0].removeprefix("below "))
    for error, cell in zip(errors[1:], stated[1:], strict=False):
        assert_printed(error.abs().max(), cell)
