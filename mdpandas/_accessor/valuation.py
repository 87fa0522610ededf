"""Accessor methods that value the standard annuities and insurances."""

from typing import Literal

from mdpandas._inputs.axes import Labels, as_list
from mdpandas._inputs.keys import Keys
from mdpandas._inputs.policies import Answer, Numbers
from mdpandas._valuation.contract import Amounts
from mdpandas._valuation.products import Product, growing, product_value, required, woolhouse

from .bases import Assumption
from .contracts import ContractMethods, Rate


class ValuationMethods(ContractMethods):
    """Table in, present value out."""

    def annuity(
        self,
        age: Numbers | None = None,
        term: Numbers | None = None,
        *,
        i: Rate = None,
        delta: Numbers | None = None,
        m: float = 1,
        due: bool = True,
        defer: Numbers = 0,
        certain: Numbers = 0,
        growth: Numbers = 0,
        amount: Amounts = 1,
        assumption: Assumption | Literal["woolhouse"] = None,
        keys: Keys = None,
    ) -> Answer:
        """äₓ = Σ vᵗ ₜpₓ / m: the value of 1 a year while the life is in the table.

        Parameters
        ----------
        term
            Years of payment, from the end of ``defer``. By default, the whole of life.
        i
            The effective yearly rate of interest: a number, one for each policy, or a `Curve`.
        delta
            The force of interest, in place of ``i``.
        m
            Instalments a year; ``math.inf`` is continuous.
        due
            Pay at the start of each 1/m year, rather than at its end.
        defer
            Years before payments start.
        certain
            Years for which payments, once started, go on whatever happens.
        growth
            The share by which payments rise on each anniversary of their start.
        amount
            The yearly amount: a number, one for each policy, or a `Schedule`.
        age, assumption, keys
            As in `survival`.

        Examples
        --------
        >>> table = pd.DataFrame({"death": [0.5, 1.0]}, index=[60, 61]).lifetable.from_dependent()
        >>> round(table.lifetable.annuity(60, i=0.25), 6)  # 1 + 0.5 / 1.25
        1.4
        """
        paid = growing(amount, growth)
        contract = Product(term=term, defer=defer, while_in=paid, certain=certain, due=due, m=m)
        if isinstance(assumption, str) and assumption == "woolhouse":
            return woolhouse(self._question(age, i, delta, None, keys), contract, m)
        return product_value(self._question(age, i, delta, assumption, keys), "annuity", contract)

    def insurance(
        self,
        age: Numbers | None = None,
        term: Numbers | None = None,
        *,
        i: Rate = None,
        delta: Numbers | None = None,
        cause: Labels = None,
        m: float = 1,
        defer: Numbers = 0,
        moment: int = 1,
        growth: Numbers = 0,
        amount: Amounts = 1,
        assumption: Assumption = None,
        keys: Keys = None,
    ) -> Answer:
        """Aₓ = E[vᵀ]: the value of 1 paid at the end of the 1/m year of exit.

        Parameters
        ----------
        cause
            The cause, or list of causes, that is covered. By default, all.
        m
            Periods a year; with ``math.inf`` the payment is at the moment of exit.
        moment
            2 gives ²Aₓ, the mean of the present value's square.
        age, term, i, delta, defer, growth, amount, assumption, keys
            As in `annuity`.

        Examples
        --------
        >>> table = pd.DataFrame({"death": [0.5, 1.0]}, index=[60, 61]).lifetable.from_dependent()
        >>> round(table.lifetable.insurance(60, i=0.25), 6)  # 0.5 / 1.25 + 0.5 / 1.25²
        0.72
        """
        label = None if cause is None else tuple(as_list(cause))
        contract = Product(term=term, defer=defer, on_exit={label: growing(amount, growth)}, m=m)
        return product_value(
            self._question(age, i, delta, assumption, keys), "insurance", contract, moment
        )

    def pure_endowment(
        self,
        age: Numbers | None = None,
        term: Numbers | None = None,
        *,
        i: Rate = None,
        delta: Numbers | None = None,
        moment: int = 1,
        assumption: Assumption = None,
        keys: Keys = None,
    ) -> Answer:
        """ₙEₓ = vⁿ ₙpₓ: the value of 1 paid after ``term`` years if the life is still in the table.

        The arguments are as in `insurance`, but ``term`` is required.

        Examples
        --------
        >>> table = pd.DataFrame({"death": [0.5, 1.0]}, index=[60, 61]).lifetable.from_dependent()
        >>> round(table.lifetable.pure_endowment(60, 1, i=0.25), 6)
        0.4
        """
        contract = Product(term=required(term), at_term=1)
        return product_value(
            self._question(age, i, delta, assumption, keys), "pure_endowment", contract, moment
        )

    def endowment(
        self,
        age: Numbers | None = None,
        term: Numbers | None = None,
        *,
        i: Rate = None,
        delta: Numbers | None = None,
        m: float = 1,
        moment: int = 1,
        assumption: Assumption = None,
        keys: Keys = None,
    ) -> Answer:
        """The value of 1 paid on exit within ``term`` years, or else at their end.

        It is `insurance` plus `pure_endowment`, and takes their arguments.

        Examples
        --------
        >>> table = pd.DataFrame({"death": [0.1, 0.2]}, index=[60, 61]).lifetable.from_dependent()
        >>> round(table.lifetable.endowment(60, 2, i=0.25), 6)  # 0.1 / 1.25 + 0.9 / 1.25²
        0.656
        """
        contract = Product(term=required(term), on_exit=1, at_term=1, m=m)
        return product_value(
            self._question(age, i, delta, assumption, keys), "endowment", contract, moment
        )
