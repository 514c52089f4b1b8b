"""Years, from whatever stands in a year or date column."""

import datetime
import re
from collections.abc import Sequence
from typing import NamedTuple

from experiments.tables.cells import Cell, Grid

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ORDERS = ("dmy", "mdy", "ymd")
_CLOCK = re.compile(r"[ T]\d{1,2}:\d\d.*$")
_YEAR = re.compile(r"(\d{1,4})(?:[.,]0*)?|(\d{4})[.,]\d+|([12])[,. ](\d{3})", re.ASCII)
_SEASON = re.compile(r"(\d{4}) ?[-/] ?(\d\d|\d{4})", re.ASCII)
_SERIAL = re.compile(r"(\d{5})(?:[.,]\d+)?", re.ASCII)
_SERIAL_EPOCH = datetime.date(1899, 12, 30)


class When(NamedTuple):
    """A year, with the month and day where the file gives them and 0 where it does not."""

    year: int
    month: int = 0
    day: int = 0


def read_dates(grid: Grid, cells: Sequence[Cell], *, order: str | None) -> list[list[When]]:
    """Every reading of a column that all its cells allow. They agree on the years."""
    # One five-digit number among years is a slip of the finger, not a spreadsheet's day number.
    serials = all(_SERIAL.fullmatch(cell.text) for cell in cells)
    readings: dict[str, list[When]] = {name: [] for name in ([order] if order else _ORDERS)}
    for cell in cells:
        found = {name: _parse(cell.text, name, serials) for name in readings}
        readings = {name: readings[name] for name, when in found.items() if when}
        if not readings:
            raise grid.error(
                cell,
                f"{cell.quoted} is not a year, or a date in the same order as the others. "
                "Write it as 2014 or 2014-08-31.",
            )
        for name, column in readings.items():
            column.append(found[name] or When(0))
    for cell, *choices in zip(cells, *readings.values(), strict=True):
        years = sorted({when.year for when in choices})
        if len(years) > 1:
            raise grid.error(
                cell,
                f"{cell.quoted} could be in {years[0]} or {years[1]}. "
                "Give the order with --dates dmy, mdy or ymd.",
            )
    return list(readings.values())


def year_heading(text: str) -> str | None:
    """The year in a heading such as 1994, 1994/95, or the X1994 that R makes of it."""
    found = re.fullmatch(
        r"(?:x|y|yr|year)?[ _]?((?:1[89]|20|21)\d\d)(?:\.0+|[-/]\d\d(?:[-/]\d\d)?)?", text.lower()
    )
    return found[1] if found else None


def _parse(text: str, order: str, serials: bool) -> When | None:
    text = _CLOCK.sub("", text.rstrip("* "))
    if serials and (serial := _SERIAL.fullmatch(text)):
        date = _SERIAL_EPOCH + datetime.timedelta(days=int(serial[1]))
        return When(date.year, date.month, date.day)
    if year := _YEAR.fullmatch(text):
        return When(int("".join(filter(None, year.groups()))))
    if re.fullmatch(r"[12](\.\d+)?e\+?0*3", text, re.IGNORECASE | re.ASCII):
        return When(int(float(text) + 1e-9))
    if (season := _SEASON.fullmatch(text)) and str(int(season[1]) + 1).endswith(season[2]):
        return When(int(season[1]))
    if re.fullmatch(r"\d{8}", text, re.ASCII):
        return _checked(text[:4], text[4:6], text[6:])
    numbers = re.findall(r"\d+", text, re.ASCII)
    words = re.findall("[a-z]{3,}", text.lower())
    months = [str(_MONTHS.index(word[:3]) + 1) for word in words if word[:3] in _MONTHS]
    if len(months) == 1 and len(numbers) in (1, 2):
        # With a named month the year comes last, unless it has four digits.
        if len(numbers[0]) == 4:
            numbers.reverse()
        return _checked(numbers[-1], months[0], numbers[0] if len(numbers) == 2 else None)
    if not re.fullmatch(r"\d+([-/. ]+\d+){1,2}\.?", text, re.ASCII):
        return None
    if len(numbers) == 2:
        month, whole_year = sorted(numbers, key=len)
        return _checked(whole_year, month, None) if len(whole_year) == 4 else None
    parts = dict(zip("ymd" if len(numbers[0]) == 4 else order, numbers, strict=True))
    return _checked(parts["y"], parts["m"], parts["d"])


def _checked(year: str, month: str, day: str | None) -> When | None:
    if len(year) not in (2, 4) or len(month) > 2 or len(day or "") > 2:
        return None
    full = int(year)
    if len(year) == 2:
        # Counts lie in the past, so 67 is 1967.
        full += 2000 if 2000 + full <= datetime.date.today().year + 1 else 1900
    try:
        datetime.date(full, int(month), int(day or 1))
    except ValueError:
        return None
    return When(full, int(month), int(day or 0))
