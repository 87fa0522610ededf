import pydoc

import pandas as pd

import mdpandas

from .processes import output


def test_help_describes_the_accessor():
    text = pydoc.plain(pydoc.render_doc(pd.DataFrame.lifetable))
    assert pd.DataFrame.lifetable is mdpandas.LifeTableAccessor
    assert "reached as ``df.lifetable``" in text
    assert "from_forces(self" in text


def test_each_frame_offers_its_own_accessor():
    frame = pd.DataFrame({"qx": [0.5]})
    assert "lifetable" in dir(frame)
    assert frame.lifetable.from_dependent(radix=8)["dx"].tolist() == [4]
    frame["qx"] = 0.25
    assert frame.lifetable.from_dependent(radix=8)["dx"].tolist() == [2]


def test_importing_does_not_load_the_accessor():
    program = "import sys, mdpandas; print('mdpandas._accessor' in sys.modules)"
    assert output(program) == ["False"]
