"""The words that files use for ages, sexes, totals and notes, in the main European languages.

All are spelled as `plain` leaves them: in lower case, without accents.
"""

import re

from mdpandas._inputs.age_labels import plain
from mdpandas._inputs.sexes import BOTH_SEXES, PERIOD, SEXES, SMOKING, find_word, tidy

_TOTAL = re.compile(
    r"(?:grand |sub-?)?(?:totals?|totale|totaal|totalt|sum|summe|somme|suma|insgesamt|gesamt"
    r"|zusammen|ensemble|razem|ogolem|celkem|i alt|yhteensa|all ages|tous ages|всего|итого)\b.*|all"
)
_NOTE = re.compile(
    r"(?:sources?|notes?|quellen?|anmerkung(?:en)?|hinweis|stand|fuente|fonte|notas?|bron"
    r"|footnotes?|copyright)(?: ?:| \d).*|[*†©].*|# .*|\(\d+ rows?.*"
)
_AGES = re.compile(
    r"ages?|x|alter|alters(?:gruppen?|klasse|jahre?)?|lebensalter|edad(?:es)?|eta|idade|leeftijd"
    r"|alder|alderen|wiek|vek|ika|kor|eletkor|возраст|agegroup|ageband"
)
_BESIDE_AGE = re.compile(
    r"in|years?|yrs|groups?|bands?|class|interval|range|exact|exacte|exacta|attained|completed|last"
    r"|nearest|next|birthday|at|of|to|n|1|start|from|vollendetes|jahren?|en|ans|annees|revolu|de|d"
    r"|groupe|classe|grupo|anos|anni|jaar|jaren|ar|simple|anb|alb|min|minimum"
    r"|grp|span|att|single|five|ten"
)
_DURATIONS = {"duration": "duration", "dur": "duration", "policy year": "policy_year"}
_KEY_NAMES = {
    "year": r"years?|jahr|annee|ano|anno|jaar|ar|rok|vuosi|calendar year|time period"
    r"|period(?:o|e|en|es)",
    "cause": r"(?:(?:underlying|leading) )?causes?(?: of (?:death|exit))?|(?:[um]cd )?icd .*",
    "issue_age": r"iss age|age at issue",
    "sex": r"sex|geschlecht|sexe|sexo|sesso|geslacht|kon|kjonn|plec",
}
_OTHER_KEYS = re.compile(
    r"gender|period|cohort|birth year|year of birth|issue year|(?:issue|entry|select) age|country"
    r"|region|state|plan|product|group|class|smoker|scenario|table|decrement"
)
_PLACES = ("geo", "location")
_REMARKS = re.compile(
    r"(?:.+[ _])?(?:flag|note|footnote|comment|remark)s?(?: ?\d+)?|source|bemerkung"
)
_VALUES = re.compile(
    r"(?:obs_|numeric)?value|(?:factvalue)?numeric|valeur|valore?|wert|waarde|total"
)
_ECONOMIC = re.compile(r"salary|salaries|wages?|interest|inflation|discount|improvements?")
_DERIVED_RATES = re.compile(r"(?:crude|age.adjusted) rate.*|(?:% )?of total deaths")
_POPULATIONS = re.compile(
    r"(?:non)?(?:employee|annuitant|retiree|pensioner|survivor|spouse|widow|widower|juvenile)s?"
    r"|beneficiar(?:y|ies)|dependants?|actives|aktive|rentner|rentiers?"
)
_DEATH = re.compile(r"deaths?|died|mortality|tod|deces|muertes?")
_OTHER_EXITS = re.compile(
    r"(?:withdr|laps|retirem|disabilit|disablem|invalidi|terminat|surrender|resign|dismiss|marri"
    r"|storno|rachat|retraite|kundig|cancel|recover)\w*|turnover|ill|exits?|deaths"
)
_UNKNOWN_AGE = re.compile(r"(?:age )?(?:not stated|unknown|unspecified)(?: age)?|y?_?unk|ns")
_AND_LATER = r"(?: ?\+| (?:and|&) (?:later|after|beyond)| onwards?)?"
_ROW_NUMBERS = re.compile(r"|#|id|index|row|line|n[or]\.?|unnamed: 0|level_0")
_DATE_WORDS = {"date", "dt", "dob", "datum", "fecha", "birthdate", "birthday", "geburtsdatum"}
_EVENTS = {"birth", "born", "entry", "entered", "exit", "hire", "hired", "left", "issue", "issued"}
_EVENTS |= {"start", "end", "joined", "died", "death", "term", "termination", "terminated", "on"}
_EVENTS |= {"geburt", "geboren", "eintritt", "austritt", "naissance", "entree", "sortie"}


def words_of(text: str) -> list[str]:
    """The runs of letters and of digits in a text."""
    return re.findall(r"[^\W\d_]+|\d+", plain(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text)))


def axis_name(label: str) -> str | None:
    """``age``, ``duration`` or ``policy_year`` if a column with this label holds that."""
    words = words_of(label)
    if any(map(_AGES.fullmatch, words)) and words[0] not in ("n", "d", "1"):
        return "age" if all(_AGES.fullmatch(w) or _BESIDE_AGE.fullmatch(w) for w in words) else None
    return _DURATIONS.get(" ".join(word for word in words if word not in ("in", "years")))


def key_name(label: str) -> str | None:
    """The usual name of the key that a column with this label holds; None if it is no known key."""
    text = " ".join(words_of(label))
    known = (name for name, pattern in _KEY_NAMES.items() if re.fullmatch(pattern, text))
    return next(known, text.replace(" ", "_") if _OTHER_KEYS.fullmatch(text) else None)


def find_key(text: str, key: str) -> tuple[str | int | None, str]:
    """The one ``sex``, ``smoker`` status or ``year`` that a text names, and its other words."""
    text = plain(text)
    if key == "year":
        periods = re.findall(rf"(?<![\d.,]){PERIOD}(?![.,]?\d)", text)
        if len(set(periods)) != 1:
            return None, text
        period = periods[0]
        rest = re.sub(re.escape(period) + _AND_LATER, "", text)
        return int(period) if period.isdigit() else period, tidy(rest)
    found = find_word(text, SMOKING if key == "smoker" else SEXES)
    if key == "sex" and not any(find_word(text, {sex: SEXES[sex]})[0] for sex in SEXES):
        return find_word(text, {"total": BOTH_SEXES})
    return found


def is_period(text: str) -> bool:
    """Whether a text is a year, or a run of them such as ``2022/24``."""
    return bool(re.fullmatch(PERIOD, plain(text)))


def names_a_place(label: str) -> bool:
    """Whether a column with this label is the one in which a long file says where it is for."""
    return plain(label) in _PLACES


def names_remarks(label: str) -> bool:
    """Whether a column with this label, or with none, may hold flags and notes."""
    return not label or bool(_REMARKS.fullmatch(plain(label)))


def names_values(label: str) -> bool:
    """Whether a column with this label holds whatever measure its row names."""
    return bool(_VALUES.fullmatch(plain(label)))


def names_other_assumption(label: str) -> bool:
    """Whether a column with this label is a part of a basis that is no decrement."""
    return any(map(_ECONOMIC.fullmatch, words_of(label)))


def names_derived_rate(label: str) -> bool:
    """Whether a column with this label is worked out from the deaths and population beside it."""
    return bool(_DERIVED_RATES.fullmatch(plain(label)))


def population_in(label: str) -> str | None:
    """The word, such as ``annuitant``, by which a label names a group of lives."""
    return next(filter(_POPULATIONS.fullmatch, words_of(label)), None)


def names_death(label: str) -> bool:
    """Whether a column with this label is for mortality."""
    return any(map(_DEATH.fullmatch, words_of(label)))


def names_occasional_exits(label: str) -> bool:
    """Whether a column with this label holds exits of which some ages may well have none."""
    return any(map(_OTHER_EXITS.fullmatch, words_of(label)))


def is_unknown_age(text: str) -> bool:
    """Whether a row with this label counts those whose age was not recorded."""
    return bool(_UNKNOWN_AGE.fullmatch(plain(text)))


def names_issue_age(label: str) -> bool:
    """Whether a column with this label holds the ages at which lives were selected."""
    bracketed = "[x]" in label and axis_name(label) == "age"
    return bracketed or (key_name(label) or "").endswith("_age")


def names_last_age(label: str) -> bool:
    """Whether a column with this label holds the ages at which bands end."""
    return any(set(words_of(label)) == {"age", last} for last in ("to", "max", "maximum"))


def numbers_rows(label: str) -> bool:
    """Whether a column with this label, or with none, may merely number the rows."""
    return bool(_ROW_NUMBERS.fullmatch(plain(label)))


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
