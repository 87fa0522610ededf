"""Columns that are no competing causes, though they would add up to a plausible table."""

import re
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from mdpandas._numerics.arrays import Floats

from .age_labels import plain
from .errors import listing, show, warn
from .sexes import BOTH_SEXES, PERIOD, SEX_INITIALS, SEXES, SMOKING, find_word

_MEASURES = re.compile(r"mu|n?[qmd][xy]?|x|rates?|probability|mortality|deaths?|exits|causes?")
"""Words that say what kind of number a column holds, and nothing of whose it is."""

_POPULATIONS = {
    "the sexes": SEXES,
    "smokers and non-smokers": SMOKING,
    "select and ultimate rates": {"select": r"select|sel", "ultimate": r"ultimate|ult"},
    "employees and annuitants": {"employee": r"employees?", "annuitant": r"annuitants?"},
}
_SEX_AND_SMOKING = r"\b[mf] ?(?:ns?|sm?)$"
"""An insurer's classes, such as MNS and FS."""
_BOUNDS = re.compile(r"lower|upper|low?|hi(?:gh)?|[lu]c[il]|[lu]b|se|std|stderr|standard|variance")
_BESIDE_BOUNDS = re.compile(r"bound|limit|ci|cl|conf|confidence|error|dev|deviation|pct|\d+")
_EXPECTED = re.compile(r"\b(?:expected|predicted|fitted|graduated|smooth(?:ed)?)\b|\bexp \w")
_OTHER_QUANTITIES = re.compile(r"exposure|population|pop|lives|weights?|salary(?: scale)?|interest")
_ALL_EXITS = re.compile(r"deaths|exits|decrements|terminations|events")
_ALL_DEATHS = re.compile(r"dea(?:th|d)|mortality")

_STAYING = re.compile(r"survival|survivors?|surviving|persistency|retention")
_DURATION = r"\b(?:dur|duration|year|yr|py|entry|issue|age) \d\d?\b"
_SELECT = "durations or ages at entry"
_MANY_NUMBERS = 10
"""So many columns that are merely numbered are more likely durations than causes."""

_SAMPLE_ROWS = 256
_TOTAL_ROUNDING = 0.01
"""How far a printed total may miss its parts, as a share of all of them but the largest."""


def warn_if_not_causes(labels: Iterable[Hashable], argument: str = "causes") -> None:
    """Warn of labels that name populations side by side, bounds, or expected exits."""
    labels = list(labels)
    if staying := [label for label in labels if _STAYING.fullmatch(_stem(_text(label)))]:
        warn(
            f"{listing(staying)} is taken as a rate of leaving. If it is a probability of staying, "
            f"subtract it from 1 and rename it; otherwise name the {argument} with {argument}=."
        )
    doubt = _doubt(tuple(map(str, labels))) if len(labels) > 1 else None
    if doubt is not None:
        places, what, way_out = doubt
        warn(
            f"{listing(labels[k] for k in places)} may be {what}, but all the columns are added up "
            f"as competing {argument}. {way_out} name the {argument} with {argument}=."
        )


def without_total(
    frame: pd.DataFrame, names: Mapping[Hashable, Hashable], argument: str = "causes"
) -> list[Hashable]:
    """The columns that have ``names``, less one that is the sum of others, with a warning.

    Rates in fixed proportions, such as 1%, 2% and 3%, can add up by chance, so they are kept.
    """
    labels = list(names)
    if len(labels) < 3:
        return labels
    columns = [frame[label] for label in labels]
    if any(column.dtype.kind not in "fiu" for column in columns):
        return labels
    values = [column.to_numpy(np.float64, na_value=np.nan) for column in columns]
    sample = np.nan_to_num([each[:: len(frame) // _SAMPLE_ROWS + 1] for each in values])
    for total, label in enumerate(labels):
        name = _text(names[label])
        named = bool(_ALL_EXITS.fullmatch(name))
        parts = _parts(sample, total, named or bool(_ALL_DEATHS.fullmatch(name)))
        if not parts or not _adds_up(np.nan_to_num([values[k] for k in (total, *parts)])):
            continue
        fact = f"{show(label)} is the sum of {listing(labels[k] for k in parts)}"
        if _shares_vary(sample[parts]):
            warn(f"{fact}, so it is left out. Name the {argument} with {argument}= to settle it.")
            return [other for other in labels if other != label]
        if named:
            warn(f"{fact}, but is added to them as a cause. Name the {argument} with {argument}=.")
    return labels


def _parts(values: Floats, total: int, named: bool) -> list[int]:
    """The columns that add up to ``total``. One ``named`` as a total may stand beside a cause."""
    within = (values <= values[total]).all(axis=1) & values.any(axis=1)
    smaller = [k for k in within.nonzero()[0].tolist() if k != total]
    choices = [smaller] + [[k for k in smaller if k != other] for other in smaller if named]
    return next((c for c in choices if len(c) > 1 and _adds_up(values[[total, *c]])), [])


def _adds_up(values: Floats) -> bool:
    """Whether the first row of ``values`` is the sum of the others."""
    sizes = values[1:].sum(axis=1)
    missed = np.abs(values[0] - values[1:].sum(axis=0)).sum()
    return bool(missed <= _TOTAL_ROUNDING * (sizes.sum() - sizes.max()))


def _shares_vary(parts: Floats) -> bool:
    """Whether ``parts`` (cause, row) share their sum in at least three different ways."""
    total = parts.sum(axis=0)
    shares = parts[:, total > 0] / total[total > 0]
    return len(np.unique(shares.T.round(3), axis=0)) > 2


@lru_cache(maxsize=64)
def _doubt(labels: tuple[str, ...]) -> tuple[list[int], str, str] | None:
    """The positions of labels that seem no causes, what they seem, and how the way out begins."""
    texts = [_text(label) for label in labels]
    for what, places in (_side_by_side(texts) | {_SELECT: _durations(labels)}).items():
        if places:
            return places, what, "For a table of each, stack them into a key. Otherwise"
    stems = [_stem(text) for text in texts]
    others = {
        "bounds or standard errors": [_is_bound(stem, stems) for stem in stems],
        "expected or fitted figures": [bool(_EXPECTED.search(text)) for text in texts],
        "a total": [_is_total(text, texts) for text in texts],
        "no rate at all": [bool(_OTHER_QUANTITIES.fullmatch(stem)) for stem in stems],
    }
    for what, found in others.items():
        if any(found) and not all(found):
            return np.flatnonzero(found).tolist(), what, "Drop what is no cause, or"
    return None


def _side_by_side(texts: Sequence[str]) -> dict[str, list[int]]:
    """For each way of dividing lives into populations, the labels that differ only in that."""
    found = {
        what: _twins([find_word(text, words) for text in texts])
        for what, words in _POPULATIONS.items()
    }
    found["calendar years"] = _twins([_take_out(rf"(?<!\d){PERIOD}(?!\d)", t) for t in texts])
    classes = [_take_out(_SEX_AND_SMOKING, text) for text in texts]
    if sum(word is not None for word, _ in classes) > 1:  # MS alone may be a disease
        found["classes of sex and smoking"] = _twins(classes)
    initials = [_take_out(r"\b[a-z]$", re.sub(r"^([qm])([xy])$", r"\1 \2", t)) for t in texts]
    by_initial = _twins(initials, [*SEX_INITIALS, "xy"])
    return found | {"the sexes": found["the sexes"] or by_initial}


def _durations(labels: Sequence[str]) -> list[int]:
    """The labels of a select table that has its durations, or its ages at entry, across."""
    numbered = [k for k, label in enumerate(labels) if label.isdecimal()]
    select = [k for k, label in enumerate(labels) if re.search(r"\[x[^]]*\]", label)]
    if len(numbered) >= _MANY_NUMBERS or select:
        return select or numbered
    return _twins([_take_out(_DURATION, _text(label)) for label in labels])


def _twins(split: Sequence[tuple[str | None, str]], pairs: Collection[str] = ()) -> list[int]:
    """The labels that are alike but for a word, given each one's word and the rest of it.

    If there are ``pairs`` of initials, the words must be one of those.
    """
    alike = defaultdict(list)
    for place, (_, rest) in enumerate(split):
        alike[_stem(rest)].append(place)
    for places in alike.values():
        words = {split[place][0] for place in places}
        if any(words - {None} == set(pair) for pair in pairs) or (len(words) > 1 and not pairs):
            return places
    return []


def _is_bound(stem: str, stems: Sequence[str]) -> bool:
    words = [word for word in stem.split() if not _BESIDE_BOUNDS.fullmatch(word)]
    rest = [word for word in words if not _BOUNDS.fullmatch(word)]
    return len(rest) < len(words) and (not rest or " ".join(rest) in stems)


def _is_total(text: str, texts: Sequence[str]) -> bool:
    """Whether a label is ``all_cause`` or the like, or ``deaths`` beside ``cancer_deaths``."""
    if _ALL_EXITS.fullmatch(text):
        return any(text in other.split() and other != text for other in texts)
    return bool(re.fullmatch(BOTH_SEXES, _stem(text)))


def _take_out(pattern: str, text: str) -> tuple[str | None, str]:
    found = re.search(pattern, text)
    return (found[0], re.sub(pattern, "", text)) if found else (None, text)


def _text(label: Hashable) -> str:
    """A label's words and numbers, in lower case, with spaces between them."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(label))
    return " ".join(re.findall(rf"{PERIOD}(?!\d)|[^\W\d_]+|\d+", plain(parted)))


def _stem(text: str) -> str:
    return " ".join(word for word in text.split() if not _MEASURES.fullmatch(word))
