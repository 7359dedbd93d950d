"""The `time` column of one series file: its steps, in order, with none missing or repeated."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hourlygep.errors import Problem

HOUR = 3600
_MOST_LISTED = 5
_OFFSET = r"\d[T ]\d[\d:.]*\s*(?:Z|[+-]\d\d(?::?\d\d)?)$"


@dataclass(frozen=True)
class Timeline:
    """Steps in seconds: since 1970 for dates (UTC where `offset` is given), else since the first step."""

    edges: np.ndarray  # the start of each step, then the end of the last
    rows: np.ndarray  # each step's row in its source
    dated: bool
    first_hour: int = 0
    offset: int | None = None

    @property
    def span(self) -> int:
        return int(self.edges[-1] - self.edges[0])

    def labels(self, seconds: np.ndarray) -> pd.Index:
        if self.dated:
            return pd.to_datetime(seconds + (self.offset or 0), unit="s").as_unit("ns").rename("time")
        hours = seconds / HOUR + self.first_hour
        return pd.Index(hours.astype(np.int64) if (seconds % HOUR == 0).all() else hours, name="time")

    def text(self, seconds: int) -> str:
        return step_text(self.labels(np.array([seconds]))[0])

    def span_text(self) -> str:
        return f"{self.text(self.edges[0])} to {self.text(self.edges[-1])} ({self.span / HOUR:,.10g} hours)"


def step_text(label: object) -> str:
    """A step as messages name it."""
    if isinstance(label, pd.Timestamp | np.datetime64):
        return f"{pd.Timestamp(label):%Y-%m-%d %H:%M}"
    return f"hour {label}"


def parse_timeline(cells: pd.Series, source: str, problems: list[Problem]) -> Timeline | None:
    """The steps that a `time` column holds, or None after reporting what is wrong with it."""

    def report(faults: list[tuple[int, str]]) -> None:
        problems.extend(Problem(text, source, int(row), "time") for row, text in faults[:_MOST_LISTED])
        if len(faults) > _MOST_LISTED:
            problems.append(Problem(f"and {len(faults) - _MOST_LISTED} more like it", source, None, "time"))

    text = cells.astype(str).fillna("").str.strip()
    numbers = pd.to_numeric(text, errors="coerce")
    dated = numbers.notna().mean() <= 0.5
    seconds, offset = _dates(text) if dated else ((numbers.where(numbers.abs() < 1e9) * HOUR).round(), None)
    if seconds.isna().any():
        wanted = "a date written as 2030-01-31 23:00, like every row" if dated else "an hour number"
        report([(row, f"{text[row]!r} is not {wanted}") for row in cells.index[seconds.isna()]])
        return None
    seconds = seconds.sort_values(kind="stable")
    starts, rows = seconds.to_numpy(np.int64), seconds.index.to_numpy()
    first_hour = 0 if dated else int(starts[0] // HOUR)
    if not dated and starts[0] not in (0, HOUR):
        report([(rows[0], f"hour numbers start at {starts[0] / HOUR:g}; count them from 0 or 1")])
        return None
    starts = starts - first_hour * HOUR
    following = _following(starts, dated, offset or 0)
    timeline = Timeline(np.append(starts, following[-1]), rows, dated, first_hour, offset)
    faults = [
        (rows[i + 1], _break_text(timeline, i, following[i]))
        for i in np.flatnonzero(following[:-1] != starts[1:])
    ]
    report(faults)
    return None if faults else timeline


def _dates(text: pd.Series) -> tuple[pd.Series, int | None]:
    """Seconds since 1970, NaN where unreadable, and the first step's offset from UTC if offsets are given."""
    has_offset = text.str.contains(_OFFSET)
    zoned = has_offset.mean() > 0.5
    readable = text.where((has_offset == zoned) & text.str.match(r"\d{4}"))
    dates = pd.to_datetime(readable, format="ISO8601", errors="coerce", utc=True)
    dates = dates.where(dates.dt.year.between(1700, 2250))
    seconds = (dates - pd.Timestamp(0, tz="UTC")).dt.total_seconds().round()
    if not zoned or seconds.isna().any():
        return seconds, None
    return seconds, int(pd.Timestamp(text[seconds.idxmin()]).utcoffset().total_seconds())


def _following(starts: np.ndarray, dated: bool, offset: int) -> np.ndarray:
    """Where the step after each one should start, were the steps regular."""
    distinct = np.unique(starts)
    if len(distinct) == 1:
        return starts + HOUR
    clock = (distinct + offset).astype("datetime64[s]")
    months = clock.astype("datetime64[M]")
    if dated and (months == clock).all():
        own = (starts + offset).astype("datetime64[s]").astype("datetime64[M]")
        after = own + _commonest(np.diff(months).astype(np.int64))
        return after.astype("datetime64[s]").astype(np.int64) - offset
    return starts + _commonest(np.diff(distinct))


def _commonest(values: np.ndarray) -> int:
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[counts.argmax()])


def _break_text(timeline: Timeline, before: int, expected: int) -> str:
    previous, found = timeline.edges[before : before + 2]
    if found == previous:
        text = f"{timeline.text(found)} repeats row {timeline.rows[before]}; keep one row for each step"
    elif found > expected:
        text = f"{timeline.text(expected)} is missing before {timeline.text(found)}; add every missing step"
    else:
        text = f"{timeline.text(found)} comes before the next step, {timeline.text(expected)}; use even steps"
    if timeline.dated and timeline.offset is None and abs(found - expected) == HOUR:
        text += " (if this is daylight saving, use standard time or give offsets, as 2030-03-31 03:00+02:00)"
    return text
