"""Cutting many lines into cells at once: what `split` and `block_of` do, twenty times as fast."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sparsimu.tables.reading import limits
from sparsimu.tables.reading.formats.grid import Block, Body

_LINE_END = ord("\n")


class Cells:
    """Whole lines of text. Quotes are not understood."""

    def __init__(self, text: str, separator: str, first_line: int) -> None:
        self._separator, self._first_line = separator, first_line
        # Some loggers end a row of commas with a semicolon.
        self._closer = ";" if separator == "," and ";" in text else ""
        self._data = (text + "\n").encode(errors="replace")
        codes = np.frombuffer(self._data, np.uint8)
        self._cell_ends = np.flatnonzero((codes == ord(separator)) | (codes == _LINE_END))
        self._firsts = np.append(0, 1 + np.flatnonzero(codes[self._cell_ends] == _LINE_END))
        line_starts = np.append(0, 1 + self._cell_ends[self._firsts[1:] - 1])
        self.lines, self._initials = self._slices(line_starts), codes[line_starts[:-1]]
        if (sizes := np.diff(line_starts)).max() > limits.LINE_CHARACTERS + 1:
            raise limits.too_long(f"line {first_line + sizes.argmax()}")

    def quotes_are_idle(self) -> bool:
        """Whether quotes only wrap whole cells that hold no separator, and so can be dropped."""
        mark = "\t" if self._separator == "\t" else re.escape(self._separator)
        cell = f'(?:"[^"{mark}]*"|[^"{mark}]*)'
        plain = pc.match_substring_regex(self.lines, f"^{cell}(?:{mark}{cell})*\n$")
        return self._separator != " " and plain.true_count == len(self.lines)

    def block(self, body: Body, wanted: Sequence[int]) -> Block:
        if self._separator == " ":
            filled = pc.ascii_trim_whitespace(self.lines)
            rows = pc.ascii_split_whitespace(filled)
            cells, firsts, stride = rows.values, rows.offsets.to_numpy(), 1
        else:
            padding, filled = self._separator + self._closer + " \t\n", self.lines
            if np.isin(self._initials, list(padding.encode())).any():  # Else no line is blank.
                filled = pc.ascii_rtrim(filled, padding)
            # Every other slice is a separator.
            edges = np.zeros(2 * len(self._cell_ends), np.int32)
            edges[1::2], edges[2::2] = self._cell_ends, self._cell_ends[:-1] + 1
            cells, firsts, stride = self._slices(edges), self._firsts, 2
        kept = np.flatnonzero(pc.binary_length(filled).to_numpy())
        starts, counts = firsts[kept], np.diff(firsts)[kept]

        def column(index: int, absent: np.ndarray) -> pa.Array:
            absent = absent | (counts <= index)
            places = pa.array(stride * (starts + index), mask=absent if absent.any() else None)
            return pc.ascii_rtrim(cells.take(places), "; ") if self._closer else cells.take(places)

        damaged = counts < body.fewest_cells
        if (odd := counts != body.usual_cells).any():
            beyond = pc.ascii_trim_whitespace(column(body.most_cells, ~odd)).fill_null("")
            damaged |= pc.binary_length(beyond).to_numpy() > 0
        return Block(kept + self._first_line, [column(index, damaged) for index in wanted])

    def _slices(self, edges: np.ndarray) -> pa.Array:
        buffers = pa.py_buffer(edges.astype(np.int32, copy=False)), pa.py_buffer(self._data)
        return pa.StringArray.from_buffers(len(edges) - 1, *buffers)
