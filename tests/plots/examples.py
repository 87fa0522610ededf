"""Small synthetic tables, and ways to read a picture back."""

import pandas as pd
from matplotlib.colors import to_hex

RATES = pd.DataFrame({"death": [0.1, 0.2], "lapse": [0.4, 0.0]}, index=[60, 62]).rename_axis("age")
TABLE = RATES.lifetable.from_dependent(radix=100, per="row")


def keyed(keys, table=TABLE, name="plan"):
    return pd.concat(dict.fromkeys(keys, table), names=[name])


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def colours(axes):
    return [to_hex(line.get_color()) for line in axes.lines]
