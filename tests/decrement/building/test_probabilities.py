import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

from mdpandas import LifeTableError, LifeTableWarning


def row(**rates):
    return pd.DataFrame(rates, index=[40])


def exits(table):
    return table.filter(like="qx_").to_numpy().squeeze()


class TestFurman:
    RATES = pd.DataFrame({1: [0.02, 0.03, 0.04, 0.05, 0.06], 2: [0.05, 0.06, 0.07, 0.08, 0.09]})

    def test_example_1_1(self):
        table = self.RATES.lifetable.from_dependent(radix=1000)
        assert_allclose(table["qx"], [0.07, 0.09, 0.11, 0.13, 0.15])
        assert_allclose(table["lx"], [1000, 930, 846.3, 753.21, 655.29], atol=0.005)
        assert_allclose(table["dx_1"], [20, 27.9, 33.85, 37.66, 39.32], atol=0.005)
        assert_allclose(table["dx_2"], [50, 55.8, 59.24, 60.26, 58.98], atol=0.005)

    @pytest.mark.parametrize("assumption", ["udd", "cfm", "udd_single"])
    def test_associated_rates_multiply_to_survival_and_exceed_the_dependent_ones(self, assumption):
        table = self.RATES.lifetable.from_dependent()
        associated = table.lifetable.to_associated(assumption).to_numpy()
        assert_allclose((1 - associated).prod(axis=1), table["px"], rtol=1e-14)  # proposition 1.5
        assert (1 - associated > table[["px"]].to_numpy()).all()  # corollary 1.1
        assert (associated > self.RATES.to_numpy()).all()  # corollary 1.2

    @pytest.mark.parametrize("assumption", ["udd", "cfm"])
    def test_causes_share_in_proportion_to_their_log_survival(self, assumption):
        table = row(a=0.2, b=0.36).lifetable.from_associated(assumption=assumption)
        assert_allclose(exits(table), [0.488 / 3, 0.488 * 2 / 3])  # 0.64 = 0.8²

    def test_proportional_forces_make_time_and_cause_independent(self):
        forces = {"a": lambda x: 0.01 * x, "b": lambda x: 0.03 * x}
        table = pd.DataFrame(index=range(9)).lifetable.from_forces(forces)
        assert_allclose(table["qx_a"], table["qx"] / 4)
        assert_allclose(table["ax_a"], table["ax_b"])
        assert_allclose(1 - table.lifetable.to_associated()["a"], table["px"] ** 0.25)

    def test_uniform_single_tables(self):
        table = row(a=0.01, b=0.03, c=0.06).lifetable.from_associated(assumption="udd_single")
        assert table["qx_a"].item() == pytest.approx(0.009556, rel=1e-13)
        moment = quad(lambda t: t * 0.01 * (1 - 0.03 * t) * (1 - 0.06 * t), 0, 1)[0]
        assert table["ax_a"].item() == pytest.approx(moment / 0.009556, rel=1e-13)


class TestDaniel:
    @staticmethod
    def constant_forces(years):
        return pd.DataFrame(index=range(years)).lifetable.from_forces(
            {1: 0.01, 2: 0.02}, close=False
        )

    def test_example_4(self):
        table, p = self.constant_forces(50), np.exp(-0.03 * np.arange(1, 51))
        conditional = pd.DataFrame({"1": 1 - 3 * p / (1 + 2 * p), "2": 1 - 3 * p / (2 + p)})
        assert_allclose(table.lifetable.to_conditional(cumulative=True), conditional, rtol=1e-12)
        built = conditional.lifetable.from_conditional(cumulative=True, radix=1)
        assert_allclose(built["dx_2"].cumsum(), 2 / 3 * (1 - p), rtol=1e-12)

    def test_conditional_force_is_the_log_derivative_of_example_4(self):
        p = np.exp(-0.03 * np.arange(50))
        found = self.constant_forces(50).lifetable.to_forces(conditional=True)
        assert_allclose(found, np.c_[0.03 / (1 + 2 * p), 0.06 / (2 + p)], rtol=1e-11)

    def test_theorem_3_limit(self):
        survival = 1 - self.constant_forces(600).lifetable.to_conditional(cumulative=True)
        assert (survival.diff().iloc[1:] < 0).all(axis=None)
        assert survival.iloc[-1].max() < 1e-7
        assert survival["1"].iloc[-1] / survival["2"].iloc[-1] == pytest.approx(2, rel=1e-6)

    def test_example_7(self):
        table = row(a=0.01, b=0.02, c=0.03).lifetable.from_conditional()
        assert_allclose(exits(table), [0.0095, 0.0192, 0.0291], atol=5e-5)
        # The paper's .9422 is 1 less those rounded rates; its own formula gives .94212.
        assert table["px"].item() == pytest.approx(1 / (1 + 1 / 99 + 2 / 98 + 3 / 97))

    def test_step_4_refuses_a_falling_probability(self):
        rising = pd.DataFrame({"a": [0.5, 0.51], "b": [0.1, 0.9]})
        with pytest.raises(LifeTableError, match=r"'a' at 0.51 at age 1.*falls from 0.4736"):
            rising.lifetable.from_conditional(cumulative=True)

    def test_cumulative_rates_of_1_share_the_lives_left(self):
        rates = pd.DataFrame({"a": [0.5, 1, 1], "b": [0.0, 1, 1]})
        table = rates.lifetable.from_conditional(cumulative=True)
        assert_allclose(exits(table), [[0.5, 0], [0.5, 0.5], [0.5, 0.5]])


@pytest.mark.parametrize("method", ["from_associated", "from_conditional"])
def test_rates_of_1_share_equally_and_leave_nothing_to_others(method):
    table = getattr(row(a=1, b=0.3, c=1, d=0).lifetable, method)()
    assert exits(table).tolist() == [0.5, 0, 0.5, 0]
    assert table["px"].item() == 0


def test_year_end_withdrawals_come_from_the_survivors_of_death():
    table = row(w=0.2, death=0.1).lifetable.from_associated(timing={"w": "end"})
    assert_allclose(exits(table), [0.18, 0.1])  # 0.2 of the 0.9 who survive
    assert table["ex"].item() == pytest.approx(0.95)


def test_constant_forces_bring_exits_forward():
    table = row(qx=0.75).lifetable.from_dependent(assumption="cfm")
    assert table["ex"].item() == pytest.approx(quad(lambda t: 0.25**t, 0, 1)[0])


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("from_dependent", {}),
        ("from_dependent", {"assumption": "cfm"}),
        ("from_conditional", {}),
        ("from_associated", {"assumption": "udd_single"}),
        ("from_associated", {"timing": {"b": "end"}}),
    ],
)
@pytest.mark.filterwarnings("ignore:.*not each year's instants")
def test_yearly_rates_for_a_band_equal_the_same_rates_for_each_age(method, options):
    bands = pd.DataFrame({"a": [0.1, 0.0], "b": [0.3, 0.0]}, index=["20-24", "25-29"])
    banded = getattr(bands.lifetable, method)(per="year", **options)
    yearly = getattr(bands.iloc[[0] * 5].reset_index(drop=True).lifetable, method)(**options)
    assert_allclose(banded.loc[20, ["dx_a", "dx_b", "Lx"]], yearly[["dx_a", "dx_b", "Lx"]].sum())
    times = (yearly.index + yearly["ax_b"]) @ yearly["dx_b"] / yearly["dx_b"].sum()
    assert banded.loc[20, "ax_b"] == pytest.approx(times)
    assert banded.loc[25, "ex"] == 5


@pytest.mark.parametrize("method", ["from_dependent", "from_associated", "from_conditional"])
def test_yearly_rates_on_monthly_rows_compound_to_the_year(method):
    months = pd.DataFrame({"lapse": 0.2}, index=np.arange(13) / 12)
    assert getattr(months.lifetable, method)(per="year")["lx"].iloc[-1] == pytest.approx(80_000)


def test_wide_rows_warn_unless_they_are_the_demographers():
    pd.DataFrame({"qx": 0.1}, index=[0, 1, 5, 10]).lifetable.from_dependent()
    with pytest.warns(LifeTableWarning, match="age 20 is 5 years wide.*per='year'"):
        pd.DataFrame({"qx": 0.1}, index=[20, 25, 30]).lifetable.from_dependent()


def test_ax_may_differ_by_cause():
    rates = row(a=0.1, b=0.2, c=0.3, when=0.25)
    table = rates.lifetable.from_dependent(ax={"a": "when", "b": 1.0})
    assert table.filter(like="ax_").iloc[0].tolist() == [0.25, 1, 0.5]
    assert table["ex"].item() == pytest.approx(0.4 + 0.025 + 0.2 + 0.15)


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_a_sum_that_is_1_but_for_rounding_empties_the_row(dtype):
    rates = pd.DataFrame([[0.1, 0.2, 0.7], [0.7, 0.2, 0.1], [0.3, 0.3, 0.4]], dtype=dtype)
    assert (rates.lifetable.from_dependent()["px"] == 0).all()


@pytest.mark.parametrize(
    ("rates", "options", "message"),
    [
        (row(a=0.6, b=0.5), {}, r"age 40.*add up to 1.1 \('a' 0.6 \+ 'b' 0.5\)"),
        (row(a=0.1), {"assumption": "udd_single"}, "'udd', 'cfm'"),
        (row(a=0.1), {"per": "month"}, "'row', 'year'"),
        (row(a=0.1), {"ax": 1.5}, "ax=1.5 is 1.5 at age 40"),
        (row(a=0.1), {"ax": "ax"}, "ax= names 'ax', which is not a column"),
        (row(a=0.1), {"ax": {"b": 0.5}}, "'b' is unknown"),
        (row(a=0.1), {"radix": 0}, "radix=0"),
        (row(a=0.1), {"close": "yes"}, "close='yes'"),
    ],
)
def test_bad_dependent_rates_are_refused(rates, options, message):
    with pytest.raises(LifeTableError, match=message):
        rates.lifetable.from_dependent(**options)
