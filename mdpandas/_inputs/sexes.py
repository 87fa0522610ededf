"""The words for the sexes and for smoking, in the main European languages.

All are regular expressions, spelled as `plain` leaves text: in lower case, without accents.
"""

import re

from .age_labels import plain

SEXES = {
    "male": r"males?|m[ae]n|boys|mann|mannlich|maennlich|manner|maenner|hommes?|hombres?"
    r"|(?:sex[eo] )?masculin[oe]?|varones|maschi|uomini|homens|mannen|menn|mænd|miehet"
    r"|mezczyzni|muzi|ferfiak?|мужчины",
    "female": r"females?|wom[ae]n|girls|weiblich|frau(?:en)?|femmes?|mujer(?:es)?|femmine|donne"
    r"|(?:sex[eo] )?fem[ei]nin[oe]?|mulheres|vrouw(?:en)?|kvinnor|kvinner|kvinder|naiset"
    r"|kobiety|zeny|nok|женщины",
}
BOTH_SEXES = (
    r"both(?: sexes)?|all(?: persons)?|persons|total[et]?|totaal|insgesamt|gesamt|ensemble|unisex"
    r"|ambos sexos|(?:les )?deux sexes|ogolem|celkem"
)
SEX_INITIALS = ("mf", "mw", "hf", "hm", "mv", "mk")
"""The letters for men and for women. They are sexes only as a pair."""
SMOKING = {
    "nonsmoker": r"non[ -]?smok(?:ers?|ing)|nichtraucher|ns",
    "smoker": r"smok(?:ers?|ing)|raucher|sm",
}
PERIOD = r"(?:1[6-9]|2[0-2])\d\d(?: ?[-/] ?(?:\d\d){1,2})?"
"""A calendar year, or a run of them such as ``2022/24``."""


def find_word(text: str, words: dict[str, str]) -> tuple[str | None, str]:
    """Which one of ``words``, such as `SEXES`, a text has as a whole word; and the rest of it.

    A text with none of them, or with several, gives None and the whole text.
    """
    whole = rest = plain(text)
    found = []
    for meaning, pattern in words.items():
        rest, count = re.subn(rf"(?<![^\W\d_])(?:{pattern})(?![^\W\d_])", "", rest)
        found += [meaning] * bool(count)
    if len(found) != 1:
        return None, whole
    return found[0], tidy(rest)


def tidy(text: str) -> str:
    """A label less the punctuation that was left behind by a word taken out of it."""
    return re.sub(r"_+", "_", re.sub(r"\(\W*\)", "", text)).strip(" _-.,:/")
