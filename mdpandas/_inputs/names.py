"""The columns of a table, as symbols and spelled out."""

from collections.abc import Hashable, Iterable, Sequence

TOTALS = ("n", "lx", "dx", "qx", "px", "Lx", "Tx", "ex")
BY_CAUSE = ("dx", "qx", "ax")


def _sums(symbols: str, words: str) -> dict[str, str]:
    prefixes = ("", "summed_", "twice_summed_")
    return {s: prefix + words for s, prefix in zip(symbols.split(), prefixes, strict=False)}


COMMUTATION_WORDS = {
    **_sums("Dx Nx Sx", "discounted_survivors"),
    **_sums("Cx Mx Rx", "discounted_exits"),
    **_sums("Dbarx Nbarx", "discounted_person_years"),
    **_sums("Cbarx Mbarx Rbarx", "immediate_exits"),
    **_sums("sDx sNx", "discounted_salary"),
    **_sums("sDbarx sNbarx", "continuous_salary"),
    **_sums("zCx zMx zRx", "final_salary_exits"),
    **_sums("zCbarx zMbarx zRbarx", "final_salary_immediate_exits"),
}
_COMMUTATION_STEMS = {*COMMUTATION_WORDS, *COMMUTATION_WORDS.values()}
WORDS = {
    "n": "width",
    "lx": "survivors",
    "dx": "exits",
    "qx": "exit_probability",
    "px": "survival_probability",
    "Lx": "person_years",
    "Tx": "remaining_person_years",
    "ex": "expectation",
    "ax": "mean_exit_time",
    **COMMUTATION_WORDS,
}


def table_columns(causes: Sequence[str]) -> tuple[str, ...]:
    """The columns of a table with these causes, in order."""
    return (*TOTALS, *(f"{symbol}_{cause}" for symbol in BY_CAUSE for cause in causes))


def spelled(label: Hashable, causes: Iterable[str]) -> Hashable:
    """A table's own column in words; any other label as it is."""
    symbol, joint, cause = str(label).partition("_")
    if symbol in WORDS and (cause in causes if joint else symbol != "ax"):
        return WORDS[symbol] + joint + cause
    return label


def is_commutation(label: Hashable, causes: Iterable[str]) -> bool:
    """Whether ``label`` is one of a table's commutation columns, as a symbol or in words."""
    stems = {str(label), *(str(label).removesuffix(f"_{cause}") for cause in causes)}
    return not stems.isdisjoint(_COMMUTATION_STEMS)
