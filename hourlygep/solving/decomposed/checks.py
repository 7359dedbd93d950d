"""When a point that was only sketched is worth dispatching in full. That takes ten rounds' time."""

from collections.abc import Callable

import numpy as np

from hourlygep.solving.control import Control
from hourlygep.solving.decomposed.slack import Penalties
from hourlygep.solving.decomposed.trial import Trial
from hourlygep.solving.program import relative_gap

_FIRST_CHECK_GAP = 0.03
# The next check comes at this share of the last one's gap, or of what it showed the sketches to miss.
_NEXT_CHECK_SHARE = 0.3
# The last check waits for this share of the gap aimed at, which leaves the rest for what the sketches miss.
_LAST_CHECK_SHARE = 0.7
# About this share of what the sketches missed is still missed once they have learnt from it.
_STILL_MISSED = 0.2
_PADDING_SHARE = 0.4


class Checks:
    """`hope` is the best sketched trial that might be a plan, and `surest` the best that was not sketched."""

    def __init__(self, control: Control, value: Callable[[Trial], float], penalties: Penalties) -> None:
        self._control, self._value, self._penalties = control, value, penalties
        self.hope: Trial | None = None
        self.surest: Trial | None = None
        self._missed, self._next_gap = np.inf, _FIRST_CHECK_GAP
        self._needed_slack = False

    def forget_trials(self) -> None:
        self.hope = self.surest = None

    def note(self, trial: Trial, might_be_plan: bool) -> None:
        if not trial.sketched:
            if self.surest is None or self._value(trial) < self._value(self.surest):
                self.surest = trial
        elif might_be_plan and (self.hope is None or trial.cost < self.hope.cost):
            self.hope = trial

    def estimate(self, trial: Trial) -> float:
        """A trial's value, with what its sketches are likely to have missed."""
        value = self._value(trial)
        if not trial.sketched:
            return value
        return value + _STILL_MISSED * self._missed * abs(value) if self._missed < np.inf else np.inf

    def due(self, centre: Trial, bound: float, share: float, relaxed: bool) -> Trial | None:
        """The trial to check now, in a search that aims at `share` of the gap asked for."""
        hope = centre if relaxed else self.hope
        if hope and hope.sketched and self._control.closes(self._value(hope), bound, _LAST_CHECK_SHARE * share):
            return hope
        if not relaxed and centre.sketched and self._nearly_a_plan(centre, bound, share):
            return centre
        on_the_way = self._next_gap > self._control.gap * share
        if centre.sketched and on_the_way and relative_gap(self._value(centre), bound) <= self._next_gap:
            return centre
        return None

    def padding(self, trial: Trial, bound: float, share: float) -> float:
        """What to spend on spare capacity before checking a trial that is within the gap, but may need slack.

        Unless slack has proved hard to price out, a point without any soon turns up by itself.
        """
        value, stubborn = self._value(trial), self._penalties.raises and (self._needed_slack or trial.slack.any())
        if not stubborn or not self._control.closes(value, bound, share):
            return 0.0
        return _PADDING_SHARE * share * self._control.gap * abs(value)

    def _nearly_a_plan(self, centre: Trial, bound: float, share: float) -> bool:
        value = self._value(centre)
        near = self._control.closes(value, bound, _LAST_CHECK_SHARE * share)
        return near and bool(centre.slack.any()) and value - centre.cost < self.padding(centre, bound, share) / 4

    def compare(self, sketched: Trial, full: Trial) -> None:
        self.hope, self._needed_slack = None, bool(full.slack.any())
        self._missed = min(relative_gap(self._value(full), self._value(sketched)), 1.0)
        self._next_gap = _NEXT_CHECK_SHARE * min(self._missed, self._next_gap)
