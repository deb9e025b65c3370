"""The spellings of one date.

General date parsers fill in what a date leaves out and guess the order of day and month
one cell at a time. Here a cell is only taken apart, so that its whole column can decide.
"""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

# English, German, French, Spanish, Italian, Portuguese and Dutch, without accents.
_MONTHS = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTH_NUMBERS = {
    name[:length]: number
    for number, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for length in (3, 4, None)
    if name[:length] != "jui"
}
_CLOCK = (
    r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]0+)?)? ?(?P<half>[ap]\.?m\.?)?"
    r" ?(?:z|utc|gmt)?(?:(?P<sign>[-+])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?)?"
)
CLOCK = re.compile(_CLOCK, re.IGNORECASE)
# Long files nearly always spell dates this way, so it is tried first.
ISO = re.compile(r"(\d{4})-(\d\d)-(\d\d)(?:[ T]([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?)?")
_ENDING_CLOCK = re.compile(rf"(?:,? |t|(?<=\d{{4}}):){_CLOCK}$")
_PREFIX = re.compile(
    r"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?|w/[bc]|week (?:of|commencing|beginning)) "
)
_FORMS = [
    (unit, re.compile(form.replace("~", "[-/., ]+").replace("<", "(?P<"), re.ASCII))
    for unit, form in (
        ("D", r"<year>\d{4})~<month>\d\d?)~<day>\d\d?)"),
        ("D", r"<year>\d{4})<month>\d\d)<day>\d\d)"),
        ("D", r"<year>\d{4})-<month>\d\d)-<day>\d\d)/\d{4}-\d\d-\d\d"),  # a week of pandas
        ("D/M", r"<day>\d\d?)~<month>\d\d?)~<year>\d{4}|\d\d)"),
        ("D", r"<day>\d\d?)(?:~)?<name>[a-z]{3,})(?:~)?<year>\d{4}|\d\d)"),
        ("D", r"<name>[a-z]{3,})~<day>\d\d?)~<year>\d{4}|\d\d)"),
        ("D", r"<year>\d{4})~<name>[a-z]{3,})~<day>\d\d?)"),
        ("M", r"<year>\d{4})(?:[-/.]| ?-?m)<month>\d\d?)"),
        ("M", r"<year>\d{4})<month>\d\d)"),
        ("M", r"<month>\d\d?)[-/.]<year>\d{4})"),
        ("M", r"<name>[a-z]{3,})(?:~)?'?<year>\d{4}|\d\d)"),
        ("M", r"<year>\d{4}|\d\d)(?:~)?<name>[a-z]{3,})"),
        ("Q", r"<year>\d{4})(?:~)?(?:[qtk]|qtr ?|quarter )<month>[1-4])"),
        ("Q", r"(?:[qtk]|qtr ?|quarter )<month>[1-4])~'?<year>\d{4}|\d\d)"),
        ("Q", r"<month>[1-4])(?:q|\.? (?:quarter|quartal))(?:~)?<year>\d{4}|\d\d)"),
        ("W", r"<year>\d{4})(?:~)?(?:w|wk ?|kw ?|week )<day>\d\d?)"),
        ("W", r"(?:w|wk ?|kw ?|week )<day>\d\d?)~<year>\d{4})"),
        ("Y", r"(?:fy ?)?<year>\d{3,4})(?:[-/]\d{4})?"),
    )
]


class Parts(NamedTuple):
    """A date as written. In the unit "D/M", day and month may be the other way round."""

    unit: str
    year: int
    month: int = 1
    day: int = 1  # or the number of the week
    seconds: int = 0
    offset: int = 0  # seconds ahead of UTC
    short_year: bool = False


def fold(text: str) -> str:
    """Drop case and accents, so that names compare as people compare them."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def month_number(text: str) -> int | None:
    """Return 3 for "March", "Mär." or "M03"."""
    text = fold(text).rstrip(".")
    return int(text[1:]) if re.fullmatch(r"m(0[1-9]|1[0-2])", text) else _MONTH_NUMBERS.get(text)


def quarter_number(text: str) -> int | None:
    """Return 2 for "Q2" or "Quarter 2"."""
    match = re.fullmatch(r"(?:q|qtr|quarter) ?([1-4])", text.lower())
    return int(match[1]) if match else None


@lru_cache(maxsize=4096)
def split_date(text: str) -> Parts | None:
    """Take a date apart, or return None. Whether that day exists is not checked."""
    if iso := ISO.fullmatch(text):
        numbers = [int(group or 0) for group in iso.groups()]
        hour, minute, second = numbers[3:]
        return Parts("D", numbers[0], numbers[1], numbers[2], 3600 * hour + 60 * minute + second)
    if len(text) > 60:
        return None
    text = re.sub(r" ?(?:[*†‡]+|[(\[][a-z][)\]])$", "", _PREFIX.sub("", fold(text)))
    text = re.sub(r"(?<=\d)(?:st|nd|rd|th|er)\b| (?:de|of)(?= )", "", text)
    text = re.sub(r"[年月日] ?", "-", text)
    seconds = offset = 0
    if clock := _ENDING_CLOCK.search(text):
        text = text[: clock.start()]
        hour, minute, second = (int(clock[name] or 0) for name in ("hour", "minute", "second"))
        if clock["half"]:
            hour = hour % 12 + 12 * clock["half"].startswith("p")
        seconds = 3600 * hour + 60 * minute + second
        if seconds > 86400 or max(minute, second) > 59:
            return None
        if clock["sign"]:
            offset = 3600 * int(clock["zone_hour"]) + 60 * int(clock["zone_minute"] or 0)
            offset *= -1 if clock["sign"] == "-" else 1
    text = text.rstrip("-. ")
    for unit, form in _FORMS:
        if match := form.fullmatch(text):
            found = match.groupdict()
            month = month_number(found["name"]) if "name" in found else int(found.get("month", 1))
            if month is not None:
                year, day = found["year"], int(found.get("day", 1))
                month = 3 * month - 2 if unit == "Q" else month
                return Parts(unit, int(year), month, day, seconds, offset, len(year) == 2)
    return None
