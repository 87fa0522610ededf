"""Models to test on, and answers for them from scipy's solvers."""

import io
from functools import cache

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp


def falling_sick(x):
    return 4e-4 + 3.4674e-6 * np.exp(0.138155 * x)


def dying(x):
    return 5e-4 + 7.5858e-5 * np.exp(0.087498 * x)


# Dickson, Hardy and Waters's disability income model. The other two are synthetic.
DISABILITY = {
    "healthy->sick": falling_sick,
    "sick->healthy": lambda x: falling_sick(x) / 10,
    "healthy->dead": dying,
    "sick->dead": dying,
}
STIFF = {
    "healthy->sick": lambda x: 0.2 + 0.004 * x,
    "sick->healthy": lambda x: 50 * np.exp(-0.03 * (x - 60)),
    "healthy->dead": dying,
    "sick->dead": lambda x: 0.3 + 3 * dying(x),
}
CARE = {
    "healthy->sick": lambda x: 0.01 * np.exp(0.04 * (x - 20)),
    "sick->healthy": lambda x: 2.0 * np.exp(-0.02 * (x - 20)),
    "sick->care": lambda x: 0.05 + 0.002 * x,
    "care->sick": lambda x: 0.1 + 0.05 * np.sin(x / 7),
    "healthy->lapsed": lambda x: 0.08 * np.exp(-0.02 * x),
    "healthy->dead": dying,
    "sick->dead": lambda x: 2 * dying(x),
    "care->dead": lambda x: 0.1 + 3 * dying(x),
}
MODELS = {"disability": DISABILITY, "stiff": STIFF, "care": CARE}


def ages(*bounds):
    return pd.DataFrame(index=pd.Index(range(*bounds), name="age"))


def build(forces, *bounds, close=False, **options):
    return ages(*bounds).lifetable.multistate.from_forces(forces, close=close, **options)


def through_csv(table, **options):
    return pd.read_csv(io.StringIO(table.to_csv()), **options)


@cache
def stored(name):
    """The accessor of a model's table from 20 to 121, read back from CSV without its index."""
    return through_csv(build(MODELS[name], 20, 121)).lifetable.multistate


class Exact:
    """Kolmogorov's, Thiele's and the second moment's equations, solved by solve_ivp."""

    def __init__(self, forces):
        self.forces = forces
        self.pairs = [tuple(label.split("->")) for label in forces]
        self.states = list(dict.fromkeys([a for a, _ in self.pairs] + [b for _, b in self.pairs]))
        self.size = len(self.states)

    def matrix(self, by_transition):
        matrix = np.zeros((self.size, self.size))
        for label, value in by_transition.items():
            matrix[tuple(map(self.states.index, label.split("->")))] = value
        return matrix

    def vector(self, by_state):
        return np.array([by_state.get(state, 0.0) for state in self.states])

    def generator(self, x):
        mu = self.matrix({label: force(x) for label, force in self.forces.items()})
        return mu - np.diag(mu.sum(axis=1))

    def forward(self, age, times):
        """The transition matrix at each of ``times`` after ``age``."""

        def slope(t, p):
            return (p.reshape(self.size, -1) @ self.generator(age + t)).ravel()

        path = _solve(slope, (0, times[-1]), np.eye(self.size).ravel(), times)
        return path.T.reshape(-1, self.size, self.size)

    def transition(self, age, t):
        return self.forward(age, [t])[0]

    def moments(self, age, term, delta, while_in=None, on_exit=None, at_term=None):
        """The mean and variance of a continuous contract's present value, by state."""
        rate, claim = self.vector(while_in or {}), self.matrix(on_exit or {})

        def slope(t, y):
            q, (first, second) = self.generator(age + t), y.reshape(2, -1)
            paid = np.diag(rate) + q * claim
            d1 = delta * first - q @ first - paid.sum(axis=1)
            d2 = 2 * delta * second - q @ second - 2 * paid @ first - (q * claim**2).sum(axis=1)
            return np.concatenate([d1, d2])

        end = self.vector(at_term or {})
        first, second = _solve(slope, (term, 0), np.concatenate([end, end**2]), [0]).reshape(2, -1)
        return first, second - first**2

    def value(self, *arguments, **benefits):
        return self.moments(*arguments, **benefits)[0]


def _solve(slope, span, start, times):
    return solve_ivp(slope, span, start, "LSODA", times, rtol=1e-12, atol=1e-14).y
