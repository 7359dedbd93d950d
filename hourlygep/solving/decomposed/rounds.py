"""One round after another: the master proposes a point, and the blocks answer with its cost and with cuts."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from hourlygep.solving.control import Control
from hourlygep.solving.decomposed import proposals
from hourlygep.solving.decomposed.block import Block
from hourlygep.solving.decomposed.cuts import Cut
from hourlygep.solving.decomposed.levels import Level
from hourlygep.solving.decomposed.master import Answer, Master
from hourlygep.solving.decomposed.slack import Penalties
from hourlygep.solving.decomposed.team import Team
from hourlygep.solving.program import NoOptimumError, Status, relative_gap

log = logging.getLogger("hourlygep")
_SHORTEST_STEP, _FIRST_STEP, _LONGEST_STEP = 0.1, 0.3, 0.9
_INNER_GAP, _INNER_LEVEL, _INNER_STEP = 0.02, 0.3, 0.6
_ROUNDS_WITHOUT_GAIN = 200


@dataclass(frozen=True)
class Trial:
    """A master point with every block dispatched: its true cost, and the slack of each kind that it needed."""

    point: np.ndarray
    cost: float
    slack: np.ndarray
    cuts: list[Cut]


class Rounds:
    """At the present level, `best` is the best trial with whole integers and no slack, and `centre` the best
    of any kind, with its slack at the penalties."""

    def __init__(self, master: Master, team: Team, levels: list[Level], penalties: Penalties, control: Control) -> None:
        self.master, self.team, self.levels, self.penalties, self.control = (
            master,
            team,
            levels,
            penalties,
            control,
        )
        self.level = self.count = 0
        self.best: Trial | None = None
        self.centre: Trial | None = None
        self.bound = -np.inf
        self.may_stop = True
        self.after_round: Callable[[], None] = lambda: None
        self._step, self._missed = _FIRST_STEP, False

    @property
    def plan(self) -> Trial | None:
        return self.best if self.levels[self.level].exact else None

    @property
    def cost(self) -> float:
        return self.best.cost if self.best else np.inf

    def value(self, trial: Trial | None = None) -> float:
        """The cost of a trial, or else of the centre, with its slack at today's penalties."""
        trial = trial or self.centre
        return trial.cost + float(self.penalties.values @ trial.slack) if trial else np.inf

    def enter(self, level: int) -> None:
        """Move to a level. Costs from a coarser one are too low, so the best point is dispatched again."""
        start = self.best or self.centre
        self.level, self.best = level, None
        if start:
            self.restart(start.point)

    def restart(self, point: np.ndarray) -> None:
        self.centre = self.dispatch(point)
        self.master.add_cuts(enumerate(self.centre.cuts))
        self._finish_round()

    def descend(self, done: Callable[[float], bool], proves: bool) -> None:
        """Play rounds until `done(the master's bound)`. With integers fixed, that bound `proves` nothing."""
        best_gap, idle = np.inf, 0
        while True:
            self._check()
            answer = self.master.solve()
            if proves:
                self.bound = max(self.bound, answer.bound)
            if done(answer.bound):
                return
            if self.centre and self.penalties.raise_if_too_low(self.centre.slack, self.value() - answer.bound):
                best_gap = np.inf
            self._play(answer)
            gap = self.value() - answer.bound
            best_gap, idle = (gap, 0) if gap < best_gap else (best_gap, idle + 1)
            if idle > _ROUNDS_WITHOUT_GAIN:
                self.give_up()

    def give_up(self) -> NoReturn:
        log.warning("the gap no longer narrows, so the search ends here; a larger gap may be within reach")
        raise NoOptimumError(Status.STOPPED)

    def dispatch(self, point: np.ndarray) -> Trial:
        master = self.master
        arguments = [(self.level, point[links], self.penalties.values) for links in master.links]
        blocks = self.team.each(Block.evaluate, arguments, self._check)
        cost = float(master.cost @ point + sum(block.cost for block in blocks))
        trial = Trial(point, cost, np.sum([b.slack for b in blocks], axis=0), [b.cut for b in blocks])
        integers = point[master.integers]
        if cost < self.cost and not trial.slack.any() and (integers == integers.round()).all():
            self.best = trial
        return trial

    def _play(self, answer: Answer) -> None:
        """Try a point on the way from the centre to the master's answer, which on its own would zigzag."""
        master, centre = self.master, self.centre
        inner = self._inner_point(answer)
        target, step = (answer.point, self._step) if inner is None else (inner, _INNER_STEP)
        trial = self.dispatch(target if centre is None else centre.point + step * (target - centre.point))
        improves = self.value(trial) < self.value()
        if improves:
            self.centre = trial
        violated = master.violated(trial.cuts, answer)
        master.drop_idle_cuts()
        master.add_cuts(violated if inner is None else enumerate(trial.cuts))
        self._missed = not violated
        if not violated:  # the master will give the same answer again, so the next try is nearer to it
            self._step = self._step if inner is not None else min(2 * self._step, 1.0)
        elif centre is not None:  # longer while the cost still falls towards the master's answer
            falling = master.slope(trial.cuts, answer.point - trial.point) < 0
            factor = 1.3 if falling else 0.9 if improves else 0.7
            self._step = float(np.clip(self._step * factor, _SHORTEST_STEP, _LONGEST_STEP))
        self._finish_round()

    def _inner_point(self, answer: Answer) -> np.ndarray | None:
        """Near the end, the middle of all points that might close most of the gap is a better aim than the answer.

        It takes a third off the rounds. The relaxations are left out, as they would make it four times as slow.
        """
        value = self.value()
        if self.levels[self.level].span > 1 or self._missed or not 0 < relative_gap(value, answer.bound) < _INNER_GAP:
            return None
        frame = self.master.snapshot(as_fixed=True).without_relaxations()
        # Otherwise a sliver of everything would be built, and a sliver of storage is slow to dispatch.
        assert self.centre is not None
        frame = frame.around(self.centre.point, answer.point)
        return proposals.interior(frame.costing_at_most(answer.bound + _INNER_LEVEL * (value - answer.bound)))

    def _finish_round(self) -> None:
        self.count += 1
        self.after_round()
        self.control.report(self.cost if self.plan else np.inf, self.bound, self.value(), self.count)

    def _check(self) -> None:
        if self.may_stop and self.control.stopped:
            raise NoOptimumError(Status.STOPPED)
