"""Life-table symbols and units, as headers spell them: ``q(x)``, ``ₙLₓ``, ``1000 qx``."""

import re
import unicodedata
from collections.abc import Sequence

from mdpandas._files.formats.sheet import find_label
from mdpandas._inputs.age_labels import plain
from mdpandas._inputs.errors import LifeTableError, listing, show

SYMBOLS = ("mu", "mx", "qx", "px", "ax", "lx", "dx", "Lx", "Tx", "ex")
UNSCALED = ("ax", "lx", "dx", "Lx", "Tx", "ex")
"""Columns for which "per 100,000" states the radix, and is not to be divided out."""

_LETTER = r"(?:[n15]_?)?(mu|[a-z])[°o0]?"
_WHOLE = re.compile(rf"{_LETTER}(?:_?x|[(\[]x(?:,n|,x\+[n1])?[)\]])|(mu)", re.IGNORECASE)
# Among other words, "ex", "ax" and "TX" are symbols only in brackets.
_WITHIN = re.compile(
    r"(?<![\w(])(?![eat]x)[(\[]?n?([mqpaldte])(?:x|\(x(?:, ?n)?\))[)\]]?(?!\w)",
    re.IGNORECASE,
)
_WORDS = {
    "qx": r"probabilit(?:y|ies) of (?:dying|death).*|(?:death|mortality) probability(?: \w)?"
    r"|sterbewahrsch.*|quotients? de mortalite.*|(?:riesgo|probabilidad) de muerte"
    r"|probabilita di morte|sterftekans.*",
    "px": r"probability of surviv.*|survival probability|uberlebenswahrsch.*",
    "mx": r"(?:central|age.specific) (?:death|mortality) rate.*|tasa de mortalidad",
    "mu": r"force of mortality",
    "lx": r"survivors.*|number (?:of lives|of survivors|surviving|left alive).*|uberlebende"
    r"|survivants.*|survie.*|supervivientes|sopravviventi|levenden.*",
    "dx": r"number dying.*|gestorbene|defunciones teoricas|overledenen .tafel.*",
    "Lx": r"person.years lived (?:between|in).*|poblacion estacionaria|anni vissuti",
    "Tx": r"total (?:number of )?person.years.*",
    "ex": r"life expectancy.*|expectation of life.*|(?:durchschnittliche )?lebenserwartung.*"
    r"|esperance de vie.*|esperanza de vida.*|speranza di vita.*|levensverwachting.*",
}
_MEASURE_CODES = {"DEATHRATE": "mx", "PROBDEATH": "qx", "PROBSURV": "px", "SURVIVORS": "lx"}
_MEASURE_CODES |= {"NUMBERDYING": "dx", "PYLIVED": "Lx", "TOTPYLIVED": "Tx", "LIFEXP": "ex"}
_UNCERTAINTY = re.compile(
    r"margin of error|st(?:andar)?d\.? ?(?:err|dev)|confidence|(?:lower|upper) (?:bound|limit)"
    r"|(?<![\w.])(?:m\.e\.|s\.[ed]\.|(?:moe[ _(]+|(?:me|se|sd|var)\()(?=n?[a-z]\(?x\b))"
    r"|(?<=[x)])[ _](?:moe|[lu]c[il])$|±",
    re.IGNORECASE,
)
_UNCERTAINTY_INITIALS = re.compile(
    r"(?<![\w.])(?:me|se|sd|var)[ _]\(?n?[a-z]\(?x\b|(?<=[x)])[ _]s[ed]$", re.IGNORECASE
)
"""``qx_se`` is an error beside ``qx``, but Sweden beside ``qx_no``. ``CI`` is critical illness."""
_SURVIVAL_RATIO = re.compile(r"survival ratio.*|n?sx|s\(x, ?n\)", re.IGNORECASE)
_ZEROS = {"%": 2, "cent": 2, "pct": 2, "hundred": 2, "‰": 3, "mille": 3, "thousand": 3, "k": 3}
_ZEROS |= {"bp": 4, "basis": 4, "million": 6}
_LARGE = r"(?:hundred|thousand|million)"
_POWER_OF_TEN = (
    rf"(?P<power>(?:10\^|1e)[2-6]|10{{0,2}}(?:k\b|(?: {_LARGE})+)|1(?:[ ,.']?0){{2,6}})"
    r"(?![\d.,]?\d)"
)
_UNITS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?:\b(?:per|pro|je|pour|por|op)|[x×*/]) ?{_POWER_OF_TEN}(?: (?:lives|persons|people))?",
        rf"^{_POWER_OF_TEN} ?[x×*·]? ?(?=n?[qmμ])",
        r"(?:\b(?:in|en) |(?<![\d ])|(?<!\d) |^)(?P<sign>%|‰|(?<![^\W_])(?:per ?cent|pct|bps?"
        rf"|basis points|p(?:er|our|ro) ?mille|per(?: {_LARGE})+)(?![^\W_]))",
    )
]


def _zeros(unit: str) -> int:
    """How many zeros a unit has: 5 for ``100,000``, ``100k``, ``10^5`` or ``hundred thousand``."""
    if "^" in unit or unit.startswith("1e"):
        return int(unit[-1])
    return unit.count("0") + sum(zeros for word, zeros in _ZEROS.items() if word in unit)


def split_unit(text: str) -> tuple[str, int | None]:
    """A header less its unit, and the power of ten that the unit stands for: -2 for ``%``."""
    for pattern in _UNITS:
        if found := pattern.search(text):
            power = _zeros(found[found.lastgroup or 0].lower())
            start = found.start() + (found[0][0] == "x" and text[: found.start()][-1:].isalpha())
            rest = re.sub(r"[(\[]\s*(?:in|en)?\s*[)\]]", "", text[:start] + text[found.end() :])
            return rest.strip(" ,_"), -power
    return text, None


def bare_symbol(text: str) -> str | None:
    """``qx`` for a header that is no more than a spelling of it; the letter's case is kept."""
    compact = unicodedata.normalize("NFKC", text).replace("μ", "mu").replace("e̊", "e")
    found = _WHOLE.fullmatch(re.sub(r"\s", "", compact))
    if not found:
        return None
    letter = found[1] or found[2]
    return "mu" if letter.lower() == "mu" else letter + "x"


def _defined_symbol(text: str) -> str | None:
    """``ex`` for ``ex - expectation of life``."""
    symbol, _, meaning = text.replace(" – ", " - ").partition(" - ")
    return bare_symbol(symbol) if meaning.count(" ") > 1 else None


def symbol_in(text: str) -> str | None:
    """The symbol that a header is, quotes or describes."""
    if _UNCERTAINTY.search(text) or _UNCERTAINTY_INITIALS.search(text):
        return None
    symbol = bare_symbol(text) or _defined_symbol(text)
    if symbol is not None:
        return symbol if symbol.lower() in map(str.lower, SYMBOLS) else None
    if found := _WITHIN.search(unicodedata.normalize("NFKC", text)):
        return found[1] + "x"
    return next((s for s, words in _WORDS.items() if re.fullmatch(words, plain(text))), None)


def decoded(measure: str) -> str:
    """``qx`` for ``PROBDEATH``, as long files code it; any other text as it is."""
    return _MEASURE_CODES.get(measure.partition(":")[0], measure)


def cause_column(cause: str, names: list[str]) -> str:
    """The column that the caller means: by its name, its symbol, or its name less ``qx_``."""
    for spelling in (cause, symbol_in(cause), f"qx_{cause}"):
        if (at := find_label(spelling, names)) is not None:
            return names[at]
    raise LifeTableError(
        f"There is no column {show(cause)}. Those of numbers are {listing(names)}."
    )


def column_names(texts: Sequence[str]) -> list[str | None]:
    """The names of one table's columns: symbols where they can be, else in lower case.

    Columns that depend on a rate of interest, survival ratios and margins of error are None.
    """
    symbols = [symbol_in(text) for text in texts]
    lettered = [
        s or symbol_in(t + "x" * (len(t) == 1)) for s, t in zip(symbols, texts, strict=True)
    ]
    if all(lettered):  # L for Lx; but beside w and r, d is a cause
        symbols = lettered
    letters = [
        symbol or bare_symbol(text) or "" for symbol, text in zip(symbols, texts, strict=True)
    ]
    discounted = _discounted(letters, texts)
    cased = any(s in ("qx", "lx", "dx", "ex", "mx") for s in symbols)
    known = {letter.lower() for letter in letters}
    names: list[str | None] = []
    for at, (symbol, text) in enumerate(zip(symbols, texts, strict=True)):
        is_ratio = {"qx", "lx", "ex"} <= known and _SURVIVAL_RATIO.fullmatch(text)
        is_error = any(symbols) and _UNCERTAINTY_INITIALS.search(text)
        if at in discounted or is_ratio or is_error or _UNCERTAINTY.search(text):
            names.append(None)
        elif text.lower() == "s(x)" and {"qx", "ex", "lx"} & known == {"qx", "ex"}:
            names.append("lx")
        elif symbol is None:
            names.append(text.lower())
        elif symbol.lower() == "lx":
            names.append("Lx" if "lx" in names or (cased and symbol == "Lx") else "lx")
        elif symbols.count(symbol) > 1 and not bare_symbol(text):  # Death (qx), Lapse (qx)
            names.append(f"{symbol}_{_WITHIN.sub('', text).strip(' ,:-')}".lower())
        else:
            names.append("Tx" if symbol.lower() == "tx" else symbol.lower())
    return names


def _discounted(symbols: list[str], texts: Sequence[str]) -> set[int]:
    """The positions of commutation columns, and of the annuities and insurances beside them."""
    lower = [symbol.lower() for symbol in symbols]
    if not ({"dx", "nx"} <= set(lower) and {"qx", "lx"} & set(lower)):
        return set()
    first = max(at for at, symbol in enumerate(lower) if symbol == "dx")
    if any(symbol in ("qx", "lx") for symbol in lower[first:]):  # deaths and population, then
        return set()
    return {
        at
        for at in range(min(first, lower.index("nx")), len(texts))
        if lower[at] not in ("ex", "tx", "px", "mu") and re.search(r"[x(]\)?$", texts[at].lower())
    }
