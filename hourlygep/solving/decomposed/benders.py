"""The decomposed solve from end to end: split, search, then the plan's dispatch and prices."""

import numpy as np

from hourlygep.solving.control import Control
from hourlygep.solving.decomposed.block import Block, Cut
from hourlygep.solving.decomposed.master import Master
from hourlygep.solving.decomposed.partition import partition
from hourlygep.solving.decomposed.search import Search, Trial
from hourlygep.solving.decomposed.slack import Penalties
from hourlygep.solving.decomposed.split import Split, split
from hourlygep.solving.decomposed.team import Team
from hourlygep.solving.program import NO_STEP, NoOptimumError, Program, Solution, Status

_BLOCK_STEPS = 336
_FEWEST_BLOCKS = 4


def can_decompose(program: Program) -> bool:
    """Cuts need blocks that are LPs."""
    hourly = program.step != NO_STEP
    return bool(hourly.any() and not (program.integer & hourly).any())


def block_steps(program: Program) -> int:
    return max(min(_BLOCK_STEPS, program.steps // _FEWEST_BLOCKS), min(program.steps, 2))


def solve_decomposed(program: Program, control: Control, waste: np.ndarray) -> Solution:
    pieces = split(partition(program, block_steps(program)))
    with Team(pieces.parts, control.workers) as team:
        search = Search(Master(pieces), team, Penalties(program), control)
        try:
            search.run()
            status = Status.OPTIMAL
        except NoOptimumError as ending:
            status = ending.status
            if status == Status.STOPPED:
                search.rescue()
        if search.plan is None:
            return Solution(status, bound=search.bound)
        if status != Status.OPTIMAL:  # with a plan in hand, any other ending is only a stop
            status = Status.OPTIMAL if control.closes(search.cost, search.bound) else Status.STOPPED
        control.report(search.cost, search.bound, search.cost, search.rounds, final=True)
        values = np.zeros(len(pieces.partition.program.cost))
        values[pieces.master_columns] = search.plan.point
        _dispatch(pieces, team, search.penalties, values, waste)
        duals = _prices(pieces, team, search.master, search.plan) if status == Status.OPTIMAL else None
    rows = len(program.row_lower)
    return Solution(
        status, values[: len(program.cost)], search.bound, None if duals is None else duals[:rows]
    )


def least_wasteful(program: Program, values: np.ndarray, control: Control, waste: np.ndarray) -> np.ndarray:
    """A plan from any solver, dispatched again block by block, at no more cost and with the least waste."""
    pieces = split(partition(program.with_integers_at(values), block_steps(program)))
    before = pieces.partition.with_budgets(values)
    after = before.copy()
    with Team(pieces.parts, control.workers) as team:
        slack = _dispatch(pieces, team, Penalties(program), after, waste)
    for part, needed in zip(pieces.parts, slack, strict=True):
        old, new = (part.cost @ plan[part.columns] for plan in (before, after))
        if needed or new > old + 1e-9 * (abs(old) + 1):
            after[part.columns] = before[part.columns]
    return after[: len(values)]


def _dispatch(
    pieces: Split, team: Team, penalties: Penalties, values: np.ndarray, waste: np.ndarray
) -> list[bool]:
    """Fill in the blocks' columns of `values` from its master columns. Tells which blocks needed slack."""
    point = values[pieces.master_columns]
    arguments = [(point[part.links], penalties.final, waste[part.columns]) for part in pieces.parts]
    answers = team.each(_dispatch_block, arguments)
    for part, (own, _) in zip(pieces.parts, answers, strict=True):
        values[part.columns] = own
    return [needed for _, needed in answers]


def _dispatch_block(
    block: Block, x: np.ndarray, penalties: np.ndarray, waste: np.ndarray
) -> tuple[np.ndarray, bool]:
    needed = bool(block.evaluate(x, penalties).slack.any())
    return block.dispatch(waste), needed


def _prices(pieces: Split, team: Team, master: Master, plan: Trial) -> np.ndarray:
    """Duals for the whole year: the blocks' duals, mixed by the master's multipliers on their cuts.

    One block's own duals would not do, as water values could jump at its ends and investments not break even.
    """
    master.fix_integers(plan.point)
    master.add_cuts(dict(enumerate(plan.cuts)))
    master.solve()
    duals, used = master.proof()
    by_block: list[list[tuple[Cut, float]]] = [[] for _ in pieces.parts]
    for block, cut, weight in used:
        by_block[block].append((cut, weight))
    for part, mixed in zip(
        pieces.parts, team.each(Block.mixed_duals, [(cuts,) for cuts in by_block]), strict=True
    ):
        duals[part.rows.ids] += mixed
    return duals
