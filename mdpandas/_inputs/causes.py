"""Which columns of a frame are causes, and what each is called."""

import re
from collections.abc import Collection, Hashable, Mapping, Sequence
from functools import lru_cache
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from .axes import as_list
from .errors import LifeTableError, listing, show, warn
from .frames import labels_of
from .names import COMMUTATION_WORDS, WORDS
from .not_causes import warn_if_not_causes, without_total
from .values import AgeFunction

Causes: TypeAlias = Hashable | Sequence[Hashable] | Mapping[Any, Hashable | float | AgeFunction]
"""The ``causes`` argument."""

T = TypeVar("T")

_PREFIX = re.compile(r"(mu|qx?|mx?|dx?)_(?=.)")
_SYMBOL = re.compile(r"(mu)x?|n?([qmdlpatel])x|(n)|(ax|ex|px|lx|tx)_.+")
_KINDS = {"mu": "from_forces", "q": "from_dependent", "m": "from_central_rates", "d": "from_counts"}
_LONE = ("mu", "qx", "mx", "lx", "dx")
_SEXES = {"male", "males", "female", "females", "men", "women", "unisex"}
_TOTALS = {"total", "totals", "all", "both", "overall", "persons", "tau"}
_FILLERS = {"mu", "q", "qx", "m", "mx", "d", "dx", "x", "sexes", "causes", "rate", "deaths"}
_KEYS = {"year", "cohort", "period", "sex", "gender", "id", "index", "issue_age", "unnamed: 0"}


def cause_name(label: Hashable) -> str:
    """The label as text, less a prefix such as ``qx_``."""
    found = _PREFIX.match(str(label))
    return str(label)[found.end() :] if found else str(label)


def for_causes(argument: str, given: Mapping[Any, T], causes: Collection[str]) -> dict[str, T]:
    """An ``argument`` that maps causes, or their columns, to something: by the causes' names."""
    found = {}
    for label, value in given.items():
        name = str(label) if str(label) in causes else cause_name(label)
        if name not in causes:
            raise LifeTableError(
                f"{argument}= names {show(label)}, which is not among the causes: "
                f"{listing(causes)}."
            )
        found[name] = value
    return found


def name_causes(
    frame: pd.DataFrame,
    causes: Causes,
    kind: str,
    claimed: Collection[Hashable],
    wanted: Collection[str] = (),
) -> dict[str, Any]:
    """Each cause's name, and its label, number or function.

    ``kind`` is the symbol of the method's rates (``mu``, ``q``, ``m`` or ``d``). Other arguments
    have ``claimed`` some columns, and named some causes as ``wanted`` whatever their prefix.
    """
    if isinstance(causes, Mapping):
        pairs = [(str(name), source) for name, source in causes.items()]
    else:
        labels = as_list(causes) if causes is not None else _unclaimed(frame, kind, claimed, wanted)
        if any(callable(label) for label in labels):
            raise LifeTableError("A function needs a cause's name: pass {'death': function}.")
        lone = len(labels) == 1 and str(labels[0]).lower() in _LONE
        pairs = [("death" if lone else cause_name(label), label) for label in labels]
    named = dict(pairs)
    if len(named) < len(pairs):
        name = next(a for k, (a, _) in enumerate(pairs) if a in dict(pairs[:k]))
        raise LifeTableError(
            f"Two causes would be named {show(name)}: {listing(b for a, b in pairs if a == name)}. "
            "Leave one out with causes=, rename one, or name them yourself with a mapping."
        )
    return named


@lru_cache(maxsize=1024)
def _kind(label: Hashable) -> str | None:
    """The symbol of a life-table column, or None for any other."""
    text = re.sub(r"[()\s]", "", str(label).lower())
    if found := _PREFIX.match(text):
        return found[1].removesuffix("x")
    found = _SYMBOL.fullmatch(text)
    return found[found.lastindex or 0] if found else None


def _unclaimed(
    frame: pd.DataFrame, kind: str, claimed: Collection[Hashable], wanted: Collection[str]
) -> list[Hashable]:
    labels: list[Hashable] = [label for label in labels_of(frame) if label not in claimed]
    if WORDS["px"] in labels:
        raise LifeTableError("This is a spelled-out table already. Name its rates with causes=.")
    if "Nx" in labels:  # then Dx and Mx are commutation columns, not deaths and rates
        labels = [c for c in labels if str(c).partition("_")[0] not in COMMUTATION_WORDS]
    own = [c for c in labels if _kind(c) in (None, kind)]
    wanted = set(wanted) - set(map(cause_name, own))
    kept = [c for c in labels if c in own or (_kind(c) in _KINDS and cause_name(c) in wanted)]
    if len(labels) == len(own) == 1 and labels[0] in _LONE:
        return labels
    _refuse_keys(kept)
    kept = [label for label in kept if not _is_total(frame, label, kept, kind)]
    rates = [c for c in labels if _kind(c) in _KINDS and c not in own and c not in kept]
    if not kept and rates and kind != "d":
        raise LifeTableError(
            f"No column holds this method's rates. For {show(rates[0])}, use "
            f"{_KINDS[str(_kind(rates[0]))]}(); or name the columns with causes=."
        )
    _warn_if_causes_are_lost(rates, kept, kind)
    _warn_if_ages_are_kept(frame, kept, kind, claimed)
    kept = without_total(frame, {label: cause_name(label) for label in kept})
    warn_if_not_causes(kept)
    return kept


def _warn_if_causes_are_lost(rates: list[Hashable], kept: list[Hashable], kind: str) -> None:
    """Warn of ``rates`` of another kind that nothing ``kept`` seems to stand for."""
    names = set(map(cause_name, kept))
    lost = [c for c in rates if cause_name(c) != str(c) and cause_name(c) not in names]
    if kind != "d" and kept and not any(map(_kind, kept)):
        lost += [c for c in rates if cause_name(c) == str(c) and _kind(c) != "d"]
    if lost:
        warn(
            f"{listing(lost)} left out of the table, as rates of another kind than this "
            "method's. Name the causes with causes= to settle it."
        )


def _warn_if_ages_are_kept(
    frame: pd.DataFrame, kept: list[Hashable], kind: str, claimed: Collection[Hashable]
) -> None:
    """Warn where row numbers stand for ages, while rising whole numbers stand for a rate."""
    if kind in ("q", "d") or len(kept) < 2 or frame.index.names != [None] or None not in claimed:
        return
    for label in kept:
        if (
            frame[label].dtype.kind in "iu"
            and (np.diff(frame[label]) >= 1).all()
            and len(frame) > 1
        ):
            warn(
                f"{show(label)} looks like ages, but is taken as a cause, with the index for the "
                f"ages. Pass age={show(label)}, or name the causes with causes=."
            )


def _is_total(frame: pd.DataFrame, label: Hashable, labels: list[Hashable], kind: str) -> bool:
    """Whether ``label`` is a bare symbol, such as ``qx``, beside its own parts."""
    parts = [other for other in labels if other != label]
    if not parts or _kind(label) != kind or cause_name(label) != str(label):
        return False
    unprefixed = any(cause_name(part) == str(part) for part in parts)
    if unprefixed and len(parts) == 1:  # two causes may well have equal rates
        return False
    numbers = frame[[label, *parts]].apply(pd.to_numeric, errors="coerce")
    values = numbers.to_numpy(np.float64, na_value=np.nan).T
    added, combined = values[1:].sum(axis=0), 1 - (1 - values[1:]).prod(axis=0)
    if any(np.allclose(values[0], x, rtol=0.01, atol=1e-3 * x.max()) for x in (added, combined)):
        return True
    if unprefixed:
        return False
    warn(
        f"{show(label)} is taken for the total of {listing(parts)} and left out, though they do "
        "not add up to it. If it is a cause of its own, name the causes with causes=."
    )
    return True


def _refuse_keys(labels: list[Hashable]) -> None:
    """Refuse columns that tell tables apart: as causes they would give a plausible table."""
    words = {c: set(re.findall(r"[^\W_]+", str(c).lower())) - _FILLERS for c in labels}
    sexes = [c for c in labels if words[c] and words[c] <= _SEXES | _TOTALS]
    letters = [c for c in labels if cause_name(c).lower() in ("m", "f")]
    sexes += letters if len(letters) > 1 else []
    if sexes:
        raise LifeTableError(
            f"{listing(sexes)}: a column for a sex or a total is not a competing cause. Make such "
            f"columns a key, as in df[{sexes!r}].rename_axis(columns='sex').stack()"
            ".to_frame('death') with the ages in the index; or choose columns with causes=."
        )
    for label in labels:
        if str(label).lower() in _KEYS:
            raise LifeTableError(
                f"{show(label)} looks like a key, not a cause. Pass by={show(label)}, or list the "
                "causes with causes=."
            )
