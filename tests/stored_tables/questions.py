"""What is asked of each stored table. The answers on file are those that release 0.1.0 gave."""

import numpy as np

from mdpandas import Contract


def answers(name, table):
    keys = {"sex": ["F", "M"]}
    if name.startswith("decrement"):
        ask = table.lifetable
        found = {
            "survival": ask.survival(60.25, 3.5, keys=keys),
            "annuity": ask.annuity(61, i=0.04, m=12, keys=keys),
            "insurance": ask.insurance(60, i=0.04, cause="death", keys=keys),
            "premium": ask.premium(Contract(term=4, on_exit=1, at_term=1), 60, i=0.04, keys=keys),
            "associated": ask.to_associated(),
            "commutation": ask.commutation(0.03, continuous=True)[["Nx", "Mbarx_lapse"]],
        }
    else:
        ask = table.lifetable.multistate
        found = {
            "expectancy": ask.expectancy(60.25, 3.5, keys=keys),
            "annuity": ask.annuity(61, i=0.04, m=12, keys=keys),
            "commutation": ask.commutation(0.03).filter(regex="^[DN]x"),
        }
    return {question: np.ravel(answer).tolist() for question, answer in found.items()}
