"""Units of time, as headers and cells name them in several languages."""

import re
from collections.abc import Collection

from greenshop.instances.schema import SECONDS

from .words import Words, words_of

DAYS, WEEKS = "d", "w"  # of 24 hours, and of seven such days. No shop counts in them
UNIT_SECONDS = {**SECONDS, DAYS: 86_400, WEEKS: 604_800}
_NAMES = {
    "s": "s sec secs second seconds sek sekunde sekunden seconde secondes seg segundo segundos "
    "secondi seconden sekunder sekundy сек 秒",
    "min": "min mins minute minutes minuten minuto minutos minuti minuut minuter minutter minut "
    "minuty minuuttia mn dk dakika мин минут минуты 分 分钟 分鐘 분",
    "h": "h hr hrs hour hours std stunde stunden heure heures hora horas ora ore uur uren tim "
    "timme timmar godz godzina godziny godzin hod hodina hodiny hodin tunti tuntia saat ч час "
    "часа часы часов 小时 小時 時間 시간",
    DAYS: "d day days tag tage tagen jour jours dia dias giorno giorni gg dag dagen dagar dage "
    "dager dzien dni dny gun дн день дня дней 天 日 일",
    WEEKS: "wk wks week weeks woche wochen semaine semaines semana semanas settimana settimane "
    "weken vecka veckor 周 週",
}
_UNIT_OF = {words_of(name): unit for unit, names in _NAMES.items() for name in names.split()}
# In the middle of a header these mean something else: "Day shift", "Second run", "Ore weight".
_ONLY_SET_APART = Words(
    "second seconde sec seg hour ora ore tim hod day tag jour dia giorno dag dagen gun week woche "
    "semaine semana std mn dk gg 時間 시간"
)
_STANDARD = Words("time* run* setup* set_up duration cycle")  # beside these, Std is no Stunde
_GERMAN_TIME = Words("*zeit *dauer rust* in")
UNSUPPORTED = Words("ms msec millisec* month months monat* mois meses shifts tmu dmh cmin")


def unit_named(text: str) -> str | None:
    """The unit that a word is the name of."""
    return _UNIT_OF.get(words_of(text))


def unit_in(header: str) -> str | None:
    """The unit that a header states anywhere, as "Std Hours Run" and "Dauer [Std]" do."""
    in_brackets = " ".join(re.findall(r"[(\[（【]([^)\]）】]*)", header))
    set_apart, words = words_of(in_brackets).split(), words_of(header).split()
    clear = [word for word in words if len(word) > 1 and not _ONLY_SET_APART.include(word)]
    if "std" in words and _GERMAN_TIME.occur_in(header):
        set_apart.append("std")
    if _STANDARD.occur_in(header):
        set_apart = [word for word in set_apart if word != "std"]
    units = [_UNIT_OF[word] for word in (*set_apart, *clear) if word in _UNIT_OF]
    if not set_apart and len({*units}) > 1:  # as in "Min Hours", where it is the least
        units = [unit for unit in units if unit != "min"]
    return units[0] if units else None


def finest(units: Collection[str]) -> str:
    """The unit for a shop whose times come in some, so that no figure needs rounding."""
    return min({*units, "h"}, key=UNIT_SECONDS.__getitem__)
