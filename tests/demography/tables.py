"""Synthetic tables for the tests of populations."""

import numpy as np
import pandas as pd

AGES = pd.Index([0, 1, *range(5, 90, 5)], name="age")


def random_rates(seed, causes=("cancer", "heart", "other")):
    noise = np.random.default_rng(seed).uniform(0.3, 1.7, (len(AGES), len(causes)))
    return pd.DataFrame(noise * (2e-4 + 1e-5 * 1.1 ** AGES.to_numpy())[:, None], AGES, causes)


def random_table(seed, close=True, **options):
    rates = random_rates(seed).rename({85: "85+"} if close else {})
    return rates.lifetable.from_central_rates(close=close, **options)


def keyed(name, **frames):
    return pd.concat(frames, names=[name])
