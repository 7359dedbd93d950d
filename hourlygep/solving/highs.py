"""The few ways in which the solvers here talk to HiGHS."""

from typing import Any

import highspy
import numpy as np
from scipy import sparse

from hourlygep.errors import InputError, SolverError
from hourlygep.solving.program import NoOptimumError, Status

Outcome = highspy.HighsModelStatus
WITHOUT_OPTIMUM = {
    Outcome.kInfeasible: Status.INFEASIBLE,
    Outcome.kUnbounded: Status.UNBOUNDED,
    Outcome.kUnboundedOrInfeasible: Status.UNBOUNDED,
}


def new_highs(
    cost: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
    matrix: sparse.sparray,
    row_lower: np.ndarray,
    row_upper: np.ndarray,
    integer: np.ndarray | None = None,
    **options: Any,
) -> Any:
    """A silent HiGHS instance that holds the problem."""
    highs: Any = highspy._core._Highs()  # the wrapper around it prints a banner before it can be silenced
    set_options(highs, **{"output_flag": False, **options})
    columns = sparse.csc_array(matrix)
    kinds = np.zeros(len(cost), np.int32) if integer is None else integer.astype(np.int32)
    shape = (len(cost), len(row_lower), columns.nnz, int(highspy.MatrixFormat.kColwise))
    sense = int(highspy.ObjSense.kMinimize)
    status = highs.passModel(*shape, sense, 0.0, cost, lower, upper, row_lower, row_upper, *entries(columns)[1:], kinds)
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model; look for inputs many orders of magnitude from the rest")
    return highs


def set_options(highs: Any, **options: Any) -> None:
    for name, value in options.items():
        if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise InputError(f"HiGHS does not take the option {name} = {value!r}")


def run_simplex(highs: Any) -> highspy.HighsModelStatus:
    """Solve from the last basis. If that ends in doubt, solve afresh, which gets past most numerical trouble."""
    highs.run()
    settled = (Outcome.kOptimal, Outcome.kModelEmpty, Outcome.kInfeasible, Outcome.kUnbounded)
    rescues: list[dict[str, Any]] = [{}, {"presolve": "on", "simplex_scale_strategy": 2}, {"solver": "ipx"}]
    for rescue in rescues:
        if highs.getModelStatus() in settled:
            break
        before = {name: highs.getOptionValue(name)[1] for name in rescue}
        highs.clearSolver()
        set_options(highs, **rescue)
        highs.run()
        set_options(highs, **before)
    return highs.getModelStatus()


def floats(values: list[float]) -> np.ndarray:
    return np.fromiter(values, float, len(values))


def indices(positions: np.ndarray) -> tuple[int, np.ndarray]:
    """The count and index arguments of HiGHS's calls that change several rows or columns."""
    return len(positions), positions.astype(np.int32)


def entries(matrix: sparse.csr_array | sparse.csc_array) -> tuple[int, np.ndarray, np.ndarray, np.ndarray]:
    """The matrix arguments of HiGHS's calls that add rows or columns."""
    return matrix.nnz, matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data


def failure(highs: Any, what: str) -> SolverError:
    status = highs.modelStatusToString(highs.getModelStatus())
    return SolverError(f"HiGHS ended {what} with the status '{status}', which proves nothing")


def require_optimum(highs: Any, what: str) -> None:
    outcome = highs.getModelStatus()
    if outcome in WITHOUT_OPTIMUM:
        raise NoOptimumError(WITHOUT_OPTIMUM[outcome])
    if outcome != Outcome.kOptimal:
        raise failure(highs, what)
