"""The rounds: the master proposes, the blocks answer with cuts, until the bound meets the best plan."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hourlygep.solving.control import Control
from hourlygep.solving.decomposed import proposals
from hourlygep.solving.decomposed.block import Block, Cut
from hourlygep.solving.decomposed.master import Answer, Master
from hourlygep.solving.decomposed.slack import Penalties
from hourlygep.solving.decomposed.team import Team
from hourlygep.solving.program import NoOptimumError, Status

_SHORTEST_STEP, _FIRST_STEP, _LONGEST_STEP = 0.1, 0.3, 0.9
# The relaxation is left at this multiple of the gap: what remains is closed with the integers in place.
_RELAXED_SHARE = 3.0
# The gap is shared between the search at fixed integers and the master's MILP.
_FIXED_SHARE = 0.9
_ROUNDS_WITHOUT_GAIN = 200


@dataclass(frozen=True)
class Trial:
    """A master point with every block dispatched: its true cost, and the slack of each kind that it needed."""

    point: np.ndarray
    cost: float
    slack: np.ndarray
    cuts: list[Cut]


class Search:
    """`plan` is the best trial with whole integers and no slack; `centre` the best, penalties included."""

    def __init__(self, master: Master, team: Team, penalties: Penalties, control: Control) -> None:
        self.master, self.team, self.penalties, self.control = master, team, penalties, control
        self.plan: Trial | None = None
        self.centre: Trial | None = None
        self.bound = -np.inf
        self.rounds = 0
        self._step = _FIRST_STEP
        self._may_stop = True

    @property
    def cost(self) -> float:
        return self.plan.cost if self.plan else np.inf

    def run(self) -> None:
        """Return with the gap closed, or raise NoOptimumError."""
        if not len(self.master.integers):
            self._descend(lambda bound: self.control.closes(self.cost, bound), proves=True)
            return
        self._descend(lambda bound: self.control.closes(self._value(), bound, _RELAXED_SHARE), proves=True)
        relaxed = self.centre
        assert relaxed is not None
        while not self.control.closes(self.cost, self.bound):
            self._try_best_integers(relaxed.point)

    def _try_best_integers(self, relaxed: np.ndarray) -> None:
        """Take the integers that the cuts favour, and search until they are the best plan's or ruled out."""
        master, control = self.master, self.control
        master.keep_binding_cuts()
        gap = control.gap * (1 - _FIXED_SHARE) / 2
        start = self.plan.point if self.plan else None
        choice, bound = proposals.integer_optimum(
            master.snapshot(integers_free=True), gap, control.seconds_left, start
        )
        self._prove(bound)
        if control.closes(self.cost, self.bound):
            return
        master.fix_integers(choice)
        first = proposals.nearest(master.frame, relaxed if start is None else start, choice)
        self.centre = self._try(choice if first is None else first)
        master.add_cuts(dict(enumerate(self.centre.cuts)))
        raises = self.penalties.raises

        def settled(bound: float) -> bool:
            # Dearer slack may make other integers the better ones, so the MILP is asked again.
            ruled_out = control.closes(self.cost, bound, _FIXED_SHARE) or self.penalties.raises > raises
            return ruled_out or control.closes(self.cost, self.bound)

        self._descend(settled, proves=False)

    def _descend(self, done: Callable[[float], bool], proves: bool) -> None:
        """In-out separation: try points between the centre and the master's answer until `done(its bound)`."""
        best_gap, idle = np.inf, 0
        while True:
            self._check()
            answer = self.master.solve()
            if proves:
                self._prove(answer.bound)
            if done(answer.bound):
                return
            if self.centre and self.penalties.raise_if_too_low(
                self.centre.slack, self._value() - answer.bound
            ):
                best_gap = np.inf
            self._round(answer)
            gap = self._value() - answer.bound
            best_gap, idle = (gap, 0) if gap < best_gap else (best_gap, idle + 1)
            if idle > _ROUNDS_WITHOUT_GAIN:
                raise NoOptimumError(Status.STOPPED)

    def _round(self, answer: Answer) -> None:
        master, centre = self.master, self.centre
        point = answer.point if centre is None else centre.point + self._step * (answer.point - centre.point)
        trial = self._try(point)
        improves = self._value(trial) < self._value()
        if improves:
            self.centre = trial
        noise = 1e-11 * abs(answer.bound) + 1e-10
        violated = {
            block: cut
            for block, cut in enumerate(trial.cuts)
            if cut.constant + cut.slope @ answer.point[master.links[block]]
            > answer.block_costs[block] + noise
        }
        master.drop_idle_cuts()
        master.add_cuts(violated)
        onward = answer.point - point
        slope = master.cost @ onward + sum(
            c.slope @ onward[at] for c, at in zip(trial.cuts, master.links, strict=True)
        )
        if not violated:
            self._step = 1.0
        elif centre is not None:  # longer while the cost still falls towards the master's answer
            factor = 1.3 if slope < 0 else 0.9 if improves else 0.7
            self._step = float(np.clip(self._step * factor, _SHORTEST_STEP, _LONGEST_STEP))

    def rescue(self) -> None:
        """After a stop, look briefly for a plan near the centre, which may be fractional or use slack."""
        master, centre = self.master, self.centre
        if centre is None or (self.plan and self.cost - self._value() <= self._value() - self.bound):
            return
        self._may_stop = False
        if (start := proposals.nearest(master.frame, centre.point)) is None:
            return
        master.fix_integers(start)
        for share in (0.0, 0.05, 0.3, 1.0, 1.0, 1.0):
            if share == 0 and centre.slack.any():
                continue
            level = self._value() + 0.5 * abs(self._value())
            if (roomy := proposals.interior(master.snapshot(), level) if share else start) is None:
                return
            trial = self._try(start + share * (roomy - start))
            if not trial.slack.any():
                return
            master.add_cuts(dict(enumerate(trial.cuts)))

    def _try(self, point: np.ndarray) -> Trial:
        master = self.master
        arguments = [(point[links], self.penalties.values) for links in master.links]
        blocks = self.team.each(Block.evaluate, arguments, self._check)
        cost = float(master.cost @ point + sum(block.cost for block in blocks))
        trial = Trial(point, cost, np.sum([b.slack for b in blocks], axis=0), [b.cut for b in blocks])
        integers = point[master.integers]
        if cost < self.cost and not trial.slack.any() and (integers == integers.round()).all():
            self.plan = trial
        self.rounds += 1
        self.control.report(self.cost, self.bound, min(self._value(trial), self._value()), self.rounds)
        return trial

    def _value(self, trial: Trial | None = None) -> float:
        """The cost of a trial, or else of the centre, with its slack at today's penalties."""
        trial = trial or self.centre
        return trial.cost + float(self.penalties.values @ trial.slack) if trial else np.inf

    def _prove(self, bound: float) -> None:
        self.bound = max(self.bound, bound)

    def _check(self) -> None:
        if self._may_stop and self.control.stopped:
            raise NoOptimumError(Status.STOPPED)
