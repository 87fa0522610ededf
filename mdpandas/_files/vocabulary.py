"""The words that files use for ages, sexes, totals and notes, in the main European languages.

All are spelled as `plain` leaves them: in lower case, without accents.
"""

import re

from .._core.age_labels import plain

_TOTAL = re.compile(
    r"(?:grand |sub-?)?(?:totals?|totale|totaal|totalt|sum|summe|somme|suma|insgesamt|gesamt"
    r"|zusammen|ensemble|razem|ogolem|celkem|i alt|yhteensa|all ages|tous ages|всего|итого)\b.*|all"
)
_NOTE = re.compile(
    r"(?:sources?|notes?|quellen?|anmerkung(?:en)?|hinweis|stand|fuente|fonte|notas?|bron"
    r"|footnotes?|copyright)(?: ?:| \d).*|[*†©].*|# .*|\(\d+ rows?.*"
)
_DATE_WORDS = {"date", "dt", "dob", "datum", "fecha", "birthdate", "birthday", "geburtsdatum"}
_EVENTS = {"birth", "born", "entry", "entered", "exit", "hire", "hired", "left", "issue", "issued"}
_EVENTS |= {"start", "end", "joined", "died", "death", "term", "termination", "terminated", "on"}
_EVENTS |= {"geburt", "geboren", "eintritt", "austritt", "naissance", "entree", "sortie"}


def words_of(text: str) -> list[str]:
    """The runs of letters and of digits in a text."""
    return re.findall(r"[^\W\d_]+|\d+", plain(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text)))


def is_total(text: str) -> bool:
    """Whether a row or a column with this label sums up the others."""
    return bool(_TOTAL.fullmatch(plain(text)))


def is_note(text: str, *, alone: bool) -> bool:
    """Whether a row that starts with this text, which may be ``alone`` in it, is a footnote."""
    sentence = " " in text and sum(map(str.isalpha, text)) > sum(map(str.isdigit, text))
    rule = len(text) > 1 and not any(map(str.isalnum, text))
    return bool(_NOTE.fullmatch(plain(text))) or (alone and (sentence or rule))


def names_a_date(label: str) -> bool:
    """Whether large whole numbers under this label stand for dates."""
    words = words_of(label)
    dated = any(word in _DATE_WORDS or word.endswith("datum") for word in words)
    return dated or (bool(words) and _EVENTS.issuperset(words))
