"""Write the synthetic files that the notebooks on books and on a pension plan start from.

Run as ``python notebooks/data/make_books.py``. The mortality is the Standard Select Survival Model
of Dickson, Hardy and Waters, *Actuarial Mathematics for Life Contingent Risks*.
"""

from pathlib import Path

import numpy as np
import pandas as pd

import mdpandas

FOLDER = Path(__file__).parent
TODAY = pd.Timestamp("2026-01-01")
MAKEHAM = mdpandas.laws.Makeham(a=0.00022, b=2.7e-6, c=1.124)


def years(lengths):
    return pd.to_timedelta(365.25 * np.minimum(lengths, 120), unit="D")


def select_table():
    """In the layout of a printed table: two years of selection, and then the ultimate rate."""
    x, s = np.arange(18, 109), (np.arange(200)[:, None] + 0.5) / 200
    forces = [0.9 ** np.maximum(2 - year - s, 0) * MAKEHAM(x + year + s) for year in range(3)]
    q = [-np.expm1(-force.mean(axis=0)).round(9) for force in forces]
    return pd.DataFrame({"x": x, "q[x]": q[0], "q[x]+1": q[1], "qx+2": q[2], "x+2": x + 2}).round(6)


def term_policies(rng, size=1500):
    term, age = rng.choice([10, 15, 20, 25], size), rng.uniform(25, 55, size)
    issued = TODAY - years(rng.uniform(0, term - 0.1))
    assured = rng.lognormal(12, 0.5, size).round(-4)
    product = rng.choice(["level", "reducing"], size, p=[0.6, 0.4])
    rating = rng.choice([100, 150, 200], size, p=[0.85, 0.1, 0.05])
    cost = MAKEHAM(age + np.where(product == "level", 0.55, 0.35) * term) * rating / 100
    premium = 60 + 1.25 * assured * cost * np.where(product == "level", 1, 0.6)
    columns = {
        "policy": [f"T{100_001 + k}" for k in range(size)],
        "product": product,
        "birth_date": (issued - years(age)).normalize(),
        "issue_date": issued.normalize(),
        "term": term,
        "sum_assured": assured.astype(int),
        "annual_premium": premium.round(2),
        "frequency": rng.choice([1, 4, 12], size, p=[0.2, 0.1, 0.7]),
        "rating_percent": rating,
    }
    return pd.DataFrame(columns)


def pension_members(rng, size=9000):
    """Everyone who has been in service since 2016.

    The force of withdrawal is 0.02 + 0.16 exp(−service / 4), and all retire on turning 65.
    """
    age, hired = rng.uniform(20, 50, size), TODAY - years(rng.uniform(0, 45, size))
    born = (hired - years(age)).normalize()
    life = pd.DataFrame(index=range(18, 121)).lifetable.from_forces({"death": MAKEHAM}, close=True)
    service = pd.DataFrame(index=range(60)).lifetable.from_forces(
        {"withdrawal": lambda s: 0.02 + 0.16 * np.exp(-s / 4)}, close=True
    )
    dates = pd.DataFrame(
        {
            "death": born + years(life.lifetable.simulate(age, seed=rng)["exit"].to_numpy()),
            "withdrawal": hired
            + years(service.lifetable.simulate(0 * age, seed=rng)["exit"].to_numpy()),
            "retirement": born + pd.DateOffset(years=65),
        }
    )
    left = dates.min(axis=1).dt.normalize()
    columns = {
        "member": 50_001 + np.arange(size),
        "birth_date": born,
        "hire_date": hired.normalize(),
        "exit_date": left.where(left < TODAY),
        "reason": dates.idxmin(axis=1).where(left < TODAY),
        "salary": rng.lognormal(10.8, 0.3, size).round(-2).astype(int),
    }
    return pd.DataFrame(columns)[left >= "2016-01-01"]


def sickness_forces(age, spell):
    """Of falling sick, of recovery, and of death when healthy and when sick."""
    band = np.searchsorted([4 / 52, 13 / 52, 0.5, 1, 2], spell, "right")
    recovery = np.array([12, 7, 3, 1.5, 0.7, 0.2])[band]
    return 0.15 * 1.02 ** (age - 40), recovery, MAKEHAM(age), MAKEHAM(age) + 0.02


def income_protection(rng, size=1500):
    """Each life's spells since issue, drawn a day at a time; and the policies still in force."""
    issued = (TODAY - years(rng.uniform(1, 12, size))).normalize()
    born = (issued - years(rng.uniform(25, 52, size))).normalize()
    label, since = [f"D{200_001 + k}" for k in range(size)], issued
    state, spells = np.full(size, "healthy", object), []

    def record(which, day, following):
        columns = {"policy": label, "birth_date": born, "state": state, "start": since}
        spells.append(pd.DataFrame(columns | {"end": day, "next": following})[which])

    for day in pd.date_range(issued.min(), TODAY, inclusive="left"):
        age, spell = ((day - dates).days.to_numpy() / 365.25 for dates in (born, since))
        falling, recovering, dying, dying_sick = sickness_forces(age, spell - 0.5 / 365.25)
        sick, draw = state == "sick", 365.25 * rng.exponential(size=size)
        moving, dying = np.where(sick, recovering, falling), np.where(sick, dying_sick, dying)
        following = np.where(draw < dying, "dead", np.where(sick, "healthy", "sick"))
        moves = (draw < moving + dying) & (since < day) & (state != "dead")
        record(moves, day, following)
        state, since = np.where(moves, following, state), since.where(~moves, day)
    record(state != "dead", pd.NaT, None)
    weeks, income = rng.choice([4, 13, 26], size), rng.lognormal(10, 0.35, size).round(-3)
    columns = {
        "policy": label,
        "birth_date": born,
        "issue_date": issued,
        "income": income.astype(int),
        "deferred_weeks": weeks,
        "annual_premium": (income * 0.034 * weeks**-0.25).round(2),
        "sick_since": since.where(state == "sick"),
    }
    history = pd.concat([each for each in spells if len(each)]).sort_values(["policy", "start"])
    return history, pd.DataFrame(columns)[state != "dead"]


if __name__ == "__main__":
    rng = np.random.default_rng(2026)
    select_table().to_csv(FOLDER / "standard_select.csv", index=False)
    term_policies(rng).to_csv(FOLDER / "synthetic_term_policies.csv", index=False)
    pension_members(rng).to_csv(FOLDER / "synthetic_pension_members.csv", index=False)
    history, policies = income_protection(rng)
    history.to_csv(FOLDER / "synthetic_sickness_history.csv", index=False)
    policies.to_csv(FOLDER / "synthetic_income_policies.csv", index=False)
