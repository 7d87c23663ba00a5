"""Between ticks and clock times. Ticks are elapsed time, so a day may have 23 or 25 hours."""

from bisect import bisect_left
from datetime import UTC, datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo


class Clock:
    """The wall clock of a plant whose minute 0 is `start`."""

    def __init__(self, start: datetime, timezone: str | None) -> None:
        self.zone: tzinfo | None = ZoneInfo(timezone) if timezone else start.tzinfo
        self.year = start.year
        self._zero = self._in_utc(start)

    def _in_utc(self, moment: datetime) -> datetime:
        # Python subtracts two times of one zone by the wall clock, so all sums are done in UTC.
        return moment.replace(tzinfo=moment.tzinfo or self.zone or UTC).astimezone(UTC)

    def tick(self, moment: datetime) -> int:
        """A moment without an offset is on the plant's own clock."""
        return (self._in_utc(moment) - self._zero) // timedelta.resolution

    def first_tick_at(self, moment: datetime) -> int:
        """When the wall clock first shows that time, or jumps over it."""
        early, late = self.tick(moment.replace(fold=1)), self.tick(moment)
        if early >= late:
            return late
        span = range(early, late + 1)
        return span[bisect_left(span, moment, key=lambda t: self.moment(t).replace(tzinfo=None))]

    def moment(self, tick: int) -> datetime:
        moment = self._zero + timedelta(microseconds=tick)
        return moment.astimezone(self.zone) if self.zone else moment.replace(tzinfo=None)

    def text(self, tick: int) -> str:
        moment = self.moment(tick)
        return moment.isoformat(" ", "auto" if moment.second or moment.microsecond else "minutes")
