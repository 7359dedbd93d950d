"""A grid of cells that remembers where it came from."""

from dataclasses import dataclass

import pandas as pd

from hourlygep.errors import Problem


@dataclass(frozen=True)
class Sheet:
    """Cells as given. The index holds each row's number in its source.

    The cells of `slipped_rows` stand under the wrong headers. That is reported, so they are not blamed again.
    """

    source: str
    cells: pd.DataFrame
    header_row: int | None = None
    slipped_rows: frozenset[int] = frozenset()

    def header_problem(self, message: str, column: str | None = None) -> Problem:
        return Problem(message, self.source, self.header_row, column)

    def named_columns(self, problems: list[Problem]) -> pd.DataFrame:
        """The cells without the columns whose header is blank or repeated, which are reported."""
        header = self.cells.columns
        for position, (column, repeated) in enumerate(zip(header, header.duplicated(), strict=True), 1):
            if not column:
                problems.append(self.header_problem("has no header; name it or delete it", str(position)))
            elif repeated:
                problems.append(self.header_problem("stands twice in the header; keep one", column))
        return self.cells.loc[:, ~header.duplicated() & (header != "")]
