"""Input that means something else, or asks for too much. All of it is synthetic."""

import numpy as np
import pandas as pd
import pytest

from mdpandas import LifeTableError, LifeTableWarning

TABLE = pd.DataFrame({"qx": [0.2, 0.5, 1.0]}, [60, 61, 62]).lifetable.from_dependent()


@pytest.mark.parametrize("method", ["from_forces", "from_dependent", "from_central_rates"])
@pytest.mark.parametrize("ages", [[60, 61, 20201231], ["60-64", "65-20201231"]])
def test_a_mistyped_age_is_refused(method, ages):
    with pytest.raises(LifeTableError, match=r"age 2020123\d spans .* the limit is 10,000"):
        getattr(pd.DataFrame({"death": 0.1}, ages).lifetable, method)()


def test_a_stored_table_with_such_an_age_has_no_commutation_columns():
    stored = TABLE.drop(columns=["Lx", "Tx", "ex"]).assign(n=[1, 1, 2e7])
    with pytest.raises(LifeTableError, match="the limit is 10,000"):
        stored.lifetable.commutation(0.04)


def test_ages_may_be_days():
    table = pd.DataFrame({"mx": 1e-4}, range(0, 12_000)).lifetable.from_central_rates(close=True)
    assert table["ex"].iloc[0] == pytest.approx(1e4)


@pytest.mark.parametrize(
    "options", [{"h": 1e-9}, {"h": 5e-324}, {"h": 1e-4, "accelerate": 1, "stepwise": True}]
)
def test_too_short_a_step_is_refused(options):
    with pytest.raises(LifeTableError, match=r"^h=.*limit.*Leave h out"):
        pd.DataFrame({"mu": [0.1]}).lifetable.from_forces(**options)


def test_too_many_rates_of_interest_are_refused():
    with pytest.raises(LifeTableError, match="i= asks for 1,000,000 rates"):
        TABLE.lifetable.commutation(np.linspace(0, 0.1, 1_000_000))
    many = pd.concat(dict.fromkeys(range(100), TABLE), names=["a"])
    many = pd.concat(dict.fromkeys(range(100), many), names=["b"])
    with pytest.raises(LifeTableError, match="delta=, with 5,000 rates, asks for"):
        many.lifetable.commutation(delta=np.linspace(0, 0.1, 5000))


def test_central_rates_per_thousand_warn():
    rates = pd.DataFrame({"mx": [21.0, 35.0, 130.0]}, ["70-74", "75-79", "80+"])
    with pytest.warns(LifeTableWarning, match="per 1,000"):
        rates.lifetable.from_central_rates()
    assert (rates / 1000).lifetable.from_central_rates()["px"][70] == pytest.approx(np.exp(-0.105))
    assert rates.lifetable.from_central_rates("mx")["ex"][80] == pytest.approx(1 / 130)


def test_the_middles_of_bands_warn():
    rates = pd.DataFrame({"mx": [0.01, 0.02]}, [42.5, 47.5])
    with pytest.warns(LifeTableWarning, match="middles of bands.*subtract 2.5"):
        rates.lifetable.from_central_rates()
    assert rates.set_axis(rates.index - 2.5).lifetable.from_central_rates().index[0] == 40


@pytest.mark.parametrize("label", ["survival", "Persistency rate"])
def test_probabilities_of_staying_warn(label):
    with pytest.warns(LifeTableWarning, match="probability of staying"):
        pd.DataFrame({label: [0.99, 0.98]}).lifetable.from_dependent()


@pytest.mark.parametrize(
    "labels",
    [range(1, 16), ["dur1", "dur2"], ["quit_entry_20", "quit_entry_25"], ["q[x]", "q[x]+1"]],
)
def test_a_select_table_with_its_durations_across_warns(labels):
    with pytest.warns(LifeTableWarning, match="may be durations"):
        pd.DataFrame(0.001, [40, 41], labels).lifetable.from_dependent()


def test_rates_of_pay_rise_are_no_salary_scale():
    rises = pd.Series([0.05, 0.04, 0.03], [60, 61, 62])
    with pytest.warns(LifeTableWarning, match="rates of increase.*cumprod"):
        TABLE.lifetable.commutation(0, salary=rises)
    scaled = TABLE.lifetable.commutation(0, salary=(1 + rises).cumprod().shift(fill_value=1))
    assert (scaled["sDx"] / scaled["Dx"]).tolist() == pytest.approx([1, 1.05, 1.05 * 1.04])


def test_exits_at_the_start_of_every_year_come_only_once_in_an_open_row():
    rates = pd.DataFrame({"death": 0.1, "lapse": 0.2}, [0, 1])
    with pytest.warns(LifeTableWarning, match=r"'lapse' .* only once.*close=\{\}"):
        rates.lifetable.from_associated(timing={"lapse": "start"}, close=True)
    table = rates.lifetable.from_associated(timing={"lapse": "start"}, close={})
    assert table.lifetable.annuity(0, i=0) == pytest.approx(1 / (1 - 0.9 * 0.8))
