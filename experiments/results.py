"""What every result can do: print itself, and become JSON or a table."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    import pandas as pd

Row: TypeAlias = Mapping[str, str | float | bool | None]


class Result(ABC):
    """Base of the results. Subclasses are dataclasses with `frozen=True, eq=False, repr=False`."""

    @abstractmethod
    def summary(self) -> str:
        """The result in a few lines of text, as the command line prints it."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The result as plain values, as `--json` prints it."""

    @abstractmethod
    def rows(self) -> Sequence[Row]:
        """The result's main table, one mapping for each row."""

    def to_frame(self) -> "pd.DataFrame":
        """The main table as a pandas data frame."""
        import pandas as pd

        return pd.DataFrame(list(self.rows()))

    def __repr__(self) -> str:
        return self.summary()


def text_table(header: Sequence[str], body: Sequence[Sequence[str]]) -> str:
    """Columns of text lined up for a terminal: the first to the left, the rest to the right."""
    widths = [max(map(len, column)) for column in zip(header, *body, strict=True)]
    lines = []
    for first, *rest in (header, *body):
        cells = (cell.rjust(width) for cell, width in zip(rest, widths[1:], strict=True))
        lines.append("  ".join([first.ljust(widths[0]), *cells]).rstrip())
    return "\n".join(lines)
