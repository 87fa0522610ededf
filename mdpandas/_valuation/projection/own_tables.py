"""Each policy's own multiple-decrement table, from the valuation date on a basis."""

from typing import Any

import numpy as np
import pandas as pd

from mdpandas._decrement.assembly import Exits, assemble
from mdpandas._inputs.errors import LifeTableError
from mdpandas._inputs.grid import Grid
from mdpandas._inputs.limits import MOST_CELLS, at_most
from mdpandas._inputs.values import positive
from mdpandas._numerics.arrays import Floats, Ints, ratio
from mdpandas._numerics.segments import Segments
from mdpandas._numerics.tolerances import NEGLIGIBLE
from mdpandas._rates.basis import Basis
from mdpandas._valuation.contract import Contract

from .decrements import BasisModel
from .inforce import InForce
from .journey import Journey, blame_rates, horizon
from .nodes import PROBE, mean_fractions
from .terms import BookTerms
from .timetable import Cuts, Cycle, PolicyBlock


def own_tables(
    frame: pd.DataFrame, basis: Basis, *, term: Any, radix: float, **placing: Any
) -> pd.DataFrame:
    """See the accessor's ``tables``."""
    if not isinstance(basis, Basis) or basis._model is not None:
        raise LifeTableError("tables() takes a mdpandas.Basis of causes, without transitions.")
    radix, book = positive("radix", radix), InForce.read(frame, count=None, **placing)
    if not frame.index.is_unique:
        raise LifeTableError("Each table is keyed by its policy's label, but some labels repeat.")
    model, term_end = BasisModel(basis, book), BookTerms(Contract(term=term), book).end
    book.faults.refuse()
    end = horizon(model, book.start, term_end)
    journey = Journey(
        [model], model.cuts | Cuts((Cycle(book.birth, 1),)), book.rows, book.start, end
    )
    cells = journey.dates * (8 + 3 * len(model.moves))
    at_most(cells, MOST_CELLS // 4, "tables()", "numbers", "Take fewer policies, or give a term=.")
    found: list[tuple[Ints, Floats, Exits]] = []
    journey.each(lambda block: found.append(_rows(model, block)))
    if book.faults.errors == "report":
        return book.faults.report()
    book.faults.settle()
    if not any(len(owner) for owner, _, _ in found):
        raise LifeTableError("No policy has any time left, so there is no table.")
    owners, ages, parts = zip(*found, strict=True)
    order = np.argsort(np.concatenate(owners), kind="stable")
    owner, age = np.concatenate(owners)[order], np.concatenate(ages)[order].round(12)
    exits = Exits(*(np.concatenate(each, axis=-1)[..., order] for each in zip(*parts, strict=True)))
    labels = frame.index.take(owner)
    levels = [
        labels.get_level_values(k).rename(name or "policy") for k, name in enumerate(labels.names)
    ]
    index = pd.MultiIndex.from_arrays(
        [*levels, pd.Index(age if (age % 1).any() else age.astype(np.int64), name="age")]
    )
    grid = Grid(index, age, Segments.of_sizes(np.unique(owner, return_counts=True)[1]))
    return assemble(grid, model.moves, lambda rows, _: exits.take(rows), radix)


def _rows(model: BasisModel, block: PolicyBlock) -> tuple[Ints, Floats, Exits]:
    """For each step that a life may reach: its policy, its first age, and its exits."""
    alive = model.follow(block).expected.in_state[0]
    blame_rates(model, block, np.isnan(alive))
    (step,) = model.steps(block)
    kept = block.has_step & (alive > NEGLIGIBLE) & model.book.faults.good[block.rows, None]
    q, n = step.expected.moves[:, kept], np.broadcast_to(block.width, block.shape)[kept].round(12)
    probed = step.discounted(ratio(PROBE, block.width)).discounted_moves
    mean = [
        mean_fractions(block, *each)[kept] for each in zip(step.expected.moves, probed, strict=True)
    ]
    ax = n * np.where(q > 0, mean, 0.5)
    p = np.roll(step.expected.in_state[0], -1, axis=1)[kept]
    age = np.broadcast_to(block.time - block.each(model.book.birth)[:, None], block.shape)[kept]
    return block.rows[np.nonzero(kept)[0]], age, Exits(n, p, q, ax)
