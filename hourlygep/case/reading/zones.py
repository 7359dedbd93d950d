"""Times on a local clock, with its daylight saving, as offsets from UTC."""

from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from hourlygep.case.cells import BadValueError
from hourlygep.case.reading.stamps import fixed_offset
from hourlygep.case.reading.times import TimeError, count_breaks
from hourlygep.case.spelling import respelt
from hourlygep.case.timeline import DAY, step_text
from hourlygep.errors import nearest


def zone_of(name: str) -> tzinfo:
    """A zone such as `Europe/Berlin`, or a fixed offset such as `-03:00` or `UTC+1`."""
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        pass
    known = available_timezones()
    if (meant := respelt([name], known)[0]) in known:
        return ZoneInfo(meant)
    if (offset := fixed_offset(name)) is not None:
        return timezone(timedelta(seconds=offset))
    near = nearest(name, known, 0.6)
    remedy = f"did you mean '{near}'?" if near else "write it as Europe/Berlin, UTC or -03:00"
    raise BadValueError(f"unknown time zone {name[:60]!r}; {remedy}")


def offsets_in(zone: tzinfo, wall: np.ndarray) -> np.ndarray:
    """The seconds by which each time of one run of steps is ahead of UTC. Raises TimeError.

    Of an hour that the clock repeats, the row that comes first is the earlier, unless the rows run backward.
    """
    earlier, later = _both_offsets(zone, wall)
    if (skipped := np.isnan(earlier)).any():
        if (wall % DAY).any():
            time = step_text(pd.Timestamp(wall[skipped][0], unit="s"))
            remedy = "if the file keeps standard time, declare that offset as its time_zone, such as -03:00"
            raise TimeError(f"{time} does not exist in {zone}, as daylight saving skips it; {remedy}", skipped.argmax())
        # Where the clock skips midnight, the day starts as the one before it ends.
        earlier[skipped] = later[skipped] = _both_offsets(zone, wall[skipped] - DAY / 2)[0]
    twice = earlier != later
    if not pd.Index(wall[twice]).has_duplicates:
        return min(earlier, later, key=lambda offset: count_breaks(wall - offset))
    moves = np.diff(wall[~twice])
    if (moves < 0).any() and (moves > 0).any():
        time = step_text(pd.Timestamp(wall[twice][0], unit="s"))
        message = f"daylight saving repeats {time}, and the rows are not in order; sort them or give offsets"
        raise TimeError(message, twice.argmax())
    return np.where(pd.Index(wall).duplicated("last" if (moves < 0).any() else "first"), later, earlier)


def is_skipped(zone: tzinfo, wall: np.ndarray) -> np.ndarray:
    return np.isnan(_both_offsets(zone, wall)[0])


def _both_offsets(zone: tzinfo, wall: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    clock = pd.to_datetime(wall.astype(np.int64), unit="s")
    one, other = (
        (clock - clock.tz_localize(zone, np.full(len(wall), summer), "NaT").tz_convert(None)).total_seconds().to_numpy()
        for summer in (True, False)
    )
    return np.maximum(one, other), np.minimum(one, other)
