"""Days of the week as people write them: ``Thursday``, ``mon,thu``, ``Mo-Fr``, ``lun et jeu``."""

import re

from jrd.tables.language.words import fold

_NAMES = (
    "monday montag lundi lunes maandag lunedi",
    "tuesday dienstag mardi martes dinsdag martedi",
    "wednesday weds mittwoch mercredi miercoles woensdag mercoledi",
    "thursday donnerstag jeudi jueves donderdag giovedi",
    "friday freitag vendredi viernes vrijdag venerdi",
    "saturday samstag sonnabend samedi sabado zaterdag sabato",
    "sunday sonntag dimanche domingo zondag domenica",
)
_SPANS = (
    (r"daily|any(?: day)?|all|every day|taglich|tous les jours|diario", "mon-sun"),
    (r"weekdays?|work(?:ing )?days?|werktags?", "mon-fri"),
    (r"to|through|thru|bis|au|a|al", "-"),
    (r"and|or|und|oder|et|ou|y|every|on|jeden|le|el", ","),
)


def parse_weekdays(text: str) -> frozenset[int] | None:
    """Return the days, with Monday as 0, or ``None`` if ``text`` is not understood.

    Numbers are not understood, since some weeks start on Sunday and some count from 0.
    """
    text = re.sub("[\u2013\u2014]", "-", fold(text[:200])).replace(".", " ")
    for words, meant in _SPANS:
        text = re.sub(rf"\b(?:{words})\b", meant, text)
    days: set[int] = set()
    for part in filter(None, re.split(r"[\s,;/&+|]+", re.sub(r"\s*-\s*", "-", text))):
        ends = [_day(word) for word in part.split("-")]
        if min(ends) < 0:
            return None
        first, last = ends[0], ends[-1]
        span = [(first + i) % 7 for i in range((last - first) % 7 + 1)]
        days.update(span if len(ends) < 3 else ends)  # "Mon-Wed-Fri" is a list
    return frozenset(days) or None


def _day(word: str) -> int:
    """Return the one day whose name starts so, or -1. "Ma" is Monday or Tuesday."""
    starts = (word, word.removesuffix("s")) if len(word) > 4 else (word,)
    days = [i for i, names in enumerate(_NAMES) if any(n.startswith(starts) for n in names.split())]
    if word == "do":  # as German and Dutch shorten Thursday
        return 3
    return days[0] if len(days) == 1 and len(word) > 1 else -1
