"""Dates and times in a header."""

import re
from datetime import UTC, datetime, timedelta

from ivhost.files.messages import quoted
from ivhost.files.options import ReadOptions

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NUMERIC = re.compile(r"(?<![\d:])(\d{4}|\d\d?)([-/.年]) ?(\d\d?)[-/.月] ?(\d{4}|\d\d?)(?!\d)")
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:[t_ -]?(\d\d)(\d\d)(\d\d)?)?(?!\d)")
_MONTH = rf"(?P<month>{'|'.join(_MONTHS)})[a-z]*"
_DAY = r"(?<![\d:])(?P<day>\d\d?)(?:st|nd|rd|th)?"
_NAMED = (
    rf"{_DAY}[ .-]*{_MONTH}[ .,-]*(?P<year>\d{{4}}|\d\d(?!:))",
    rf"{_MONTH}[ .]*{_DAY}[ ,]+(?:[\d:]{{8}} )?(?P<year>\d{{4}})",
)
_CLOCK = re.compile(r"(?<![\d:+-])(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?(?:([ap])\.?m\b\.?)?")
_ZONE = re.compile(r" ?\(?(?:(?:utc|gmt)? ?([+-])(\d\d?)(?::?(\d\d))?(?![\d/.-])|z\b|utc|gmt)")
_SPREADSHEET_EPOCH = datetime(1899, 12, 30, tzinfo=UTC)
YEARS = range(1970, 2100)


def _numeric_dates(match: re.Match[str], order: str | None) -> set[datetime]:
    """Every date that three numbers can mean."""
    first, mark, second, third = match.groups()
    orders = (
        ["ymd"]
        if len(first) == 4
        else [order]
        if order
        else ["dmy"]
        if mark == "."
        else ["dmy", "mdy", "ymd"]
    )
    dates = set()
    for letters in orders:
        parts = dict(zip(letters, (first, second, third), strict=True))
        dates |= _valid(parts["y"], int(parts["m"]), int(parts["d"]))
    return dates


def _valid(year: str, month: int, day: int) -> set[datetime]:
    try:
        full_year = int(year) + (0 if len(year) == 4 else 2000 if int(year) < 70 else 1900)
        return (
            {datetime(full_year, month, day, tzinfo=UTC)} if len(year) > 1 and full_year in YEARS else set()
        )
    except ValueError:
        return set()


def _dates(text: str, order: str | None) -> tuple[set[datetime], str]:
    """The dates that `text` can mean, and the text that is left for the time of day."""
    if match := _NUMERIC.search(text):
        return _numeric_dates(match, order), f"{text[: match.start()]} {text[match.end() :].lstrip('-')}"
    if match := _COMPACT.match(text):
        clock = f"{match[4]}:{match[5]}:{match[6] or '00'}" if match[4] else ""
        return _valid(match[1], int(match[2]), int(match[3])), clock + text[match.end() :]
    for pattern in _NAMED:
        if match := re.search(pattern, text):
            return _valid(match["year"], _MONTHS.index(match["month"]) + 1, int(match["day"])), text
    if re.fullmatch(r"[3-6]\d{4}([.,]\d+)?", text):
        moment = _SPREADSHEET_EPOCH + timedelta(seconds=round(float(text.replace(",", ".")) * 86400))
        return {moment.replace(hour=0, minute=0, second=0)}, f"{moment:%H:%M:%S}"
    return set(), text


def parse_time(text: str, options: ReadOptions) -> tuple[int | None, str]:
    """Unix seconds, and what the user should know about them, if anything."""
    if epoch := re.fullmatch(r"([1-3]\d{9})(\.\d+|\d{3})?", text):
        return int(epoch[1]), ""
    dates, rest = _dates(text.lower(), options.date_order)
    if len(dates) > 1:
        readings = " or ".join(f"{date:%Y-%m-%d}" for date in sorted(dates))
        return None, f"the date in {quoted(text)} could be {readings}, so it was not used: give --date-order"
    unreadable = (
        None,
        f"{quoted(text)} is not a date and time, so it was not used: write 2026-06-01T11:30:00Z",
    )
    if not dates:
        return unreadable
    midnight = int(dates.pop().timestamp())
    clocks = list(_CLOCK.finditer(rest))
    if not clocks:
        return midnight, ""
    clock = next(
        (found for found in clocks if found[0].strip() != "00:00:00"), clocks[0]
    )  # a date cell has one
    hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
    if clock[4]:
        hour = hour % 12 + 12 * (clock[4] == "p")
    if hour > 23 or minute > 59 or second > 60:
        return unreadable
    seconds = midnight + 3600 * hour + 60 * minute + second
    if zone := _ZONE.match(rest, clock.end()):
        return seconds - (-1 if zone[1] == "-" else 1) * (
            3600 * int(zone[2] or 0) + 60 * int(zone[3] or 0)
        ), ""
    if options.utc_offset is None:
        return seconds, "the time has no UTC offset and was taken as UTC; --utc-offset gives one"
    return seconds - round(3600 * options.utc_offset), ""
