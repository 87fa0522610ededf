"""Noticing lines with too few cells, which pandas's parser pads without a word."""

import io


class WatchedText(io.TextIOBase):
    """Passes text on, and notes in ``short`` each line that has fewer than ``cells`` cells."""

    def __init__(self, text: io.TextIOBase, delimiter: str, cells: int, line: int) -> None:
        self.short: list[int] = []
        self._text, self._delimiter, self._gaps, self._line = text, delimiter, cells - 1, line
        self._quoted, self._unended = False, ""

    def read(self, size: int | None = -1, /) -> str:
        """The next characters, up to the end of a line."""
        block = self._text.read(size) + self._text.readline()
        self._watch(block if block.endswith("\n") else block + "\n")
        return block

    def _watch(self, block: str) -> None:
        if self._quoted or '"' in block:
            parts = block.split('"')
            block = "".join(parts[self._quoted :: 2])
            self._quoted ^= len(parts) % 2 == 0
        block, end, self._unended = (self._unended + block).rpartition("\n")
        count = block.count("\n") + len(end)
        if count and block.count(self._delimiter) != count * self._gaps:
            lines = enumerate(block.split("\n"), self._line)
            self.short += [at for at, line in lines if line.count(self._delimiter) < self._gaps]
        self._line += count
