"""Noticing what pandas's parser passes over: short lines, and quotes that swallow records."""

import io
import re

from mdpandas._inputs.errors import LifeTableError

_LONGEST_CELL = 1 << 20


def unclosed_quote(line: int) -> LifeTableError:
    """The refusal of a quote that runs on over the following lines."""
    return LifeTableError(f"Line {line} opens a quote and does not close it. Correct it.")


class WatchedText(io.TextIOBase):
    """Passes text on, and notes the lines in doubt. A cell's own line breaks start no new line."""

    def __init__(self, text: io.TextIOBase, delimiter: str, cells: int, line: int) -> None:
        self.short: list[int] = []
        """Lines with fewer than ``cells`` cells."""
        self.swallowing: int | None = None
        """The first line with a quoted cell that runs over what look like whole records."""
        self._text, self._delimiter, self._gaps, self._line = text, delimiter, cells - 1, line
        self._unended = ""
        # As in pandas, only a quote at the start of a cell opens one.
        self._quoted = re.compile(rf'(?<![^{re.escape(delimiter)}\n]) *"[^"]*(?:""[^"]*)*("?)')

    def read(self, size: int | None = -1, /) -> str:
        """The next characters, up to the end of a line."""
        block = self._text.read(size) + self._text.readline()
        lines = self._unquoted(self._unended + block + ("" if block.endswith("\n") else "\n"))
        count = lines.count("\n")
        if count and lines.count(self._delimiter) != count * self._gaps:
            numbered = enumerate(lines.split("\n")[:-1], self._line)
            self.short += [at for at, line in numbered if line.count(self._delimiter) < self._gaps]
        self._line += count
        return block

    def _unquoted(self, text: str) -> str:
        """The lines without their quoted cells. One that is not yet ended waits for more text."""
        self._unended = ""
        parts = text.split('"')
        if "\n" not in "".join(parts[1::2]):
            return "".join(parts[::2])
        kept, done, line, line_start = [], 0, self._line, 0
        for cell in self._quoted.finditer(text):
            kept.append(text[done : cell.start()])
            if "\n" in kept[-1]:
                line, line_start = line + kept[-1].count("\n"), done + kept[-1].rindex("\n") + 1
            if not cell[1]:
                if len(cell[0]) > _LONGEST_CELL:
                    raise unclosed_quote(line)
                self._unended = text[line_start:]
                return "".join(kept).rpartition("\n")[0] + "\n" * (line > self._line)
            if "\n" in cell[0]:
                self._check(text, cell, line)
            done = cell.end()
        return "".join([*kept, text[done:]])

    def _check(self, text: str, cell: re.Match[str], line: int) -> None:
        """Tell a cell with line breaks, such as an address, from two stray quotes."""
        first, last = text.rfind("\n", 0, cell.start()) + 1, text.index("\n", cell.end())
        if text[cell.end() : last].partition(self._delimiter)[0].strip():
            raise unclosed_quote(line)  # the second quote is not at the end of a cell
        lines = filter(None, text[first:last].split("\n"))
        if all(each.count(self._delimiter) >= self._gaps for each in lines):
            self.swallowing = self.swallowing or line
