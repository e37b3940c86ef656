"""A measured figure with its noise, and tables of them in the docs and on record."""

import csv
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

RECORD = Path(__file__).with_name("released.csv")
EVIDENCE = Path(__file__).parents[3] / "docs/evidence"


class Figure(NamedTuple):
    """`loss` is the value, signed so that less is better, and `noise` its standard error."""

    text: str
    loss: float
    noise: float

    def is_worse_than(self, other: "Figure") -> bool:
        return bool(self.loss - other.loss > 2 * np.hypot(self.noise, other.noise) + 1e-4)


Rows = Mapping[str, Mapping[str, Figure | None]]
"""Figures by row and column. None stands where there was nothing to measure."""

Key = tuple[str, ...]
"""The table's name with its mode, then the row and the column."""


def ratio(pairs: Iterable[tuple[float, float]], form: str, *, good: bool = False) -> Figure | None:
    """Divide the sums of each trial's part and whole. The noise is that of drawing the trials."""
    parts, wholes = np.array([*pairs], float).reshape(-1, 2).T
    if not (whole := wholes.sum()):
        return None
    value = parts.sum() / whole
    noise = np.linalg.norm(parts - value * wholes) / whole
    return Figure(form.format(value, parts.sum(), whole), -value if good else value, noise)


def count(marks: Iterable[object], *, good: bool = False) -> Figure | None:
    return ratio(((bool(mark), 1) for mark in marks), "{1:.0f} of {2:.0f}", good=good)


def mean(values: Iterable[float], form: str = "{:.3f}") -> Figure | None:
    return ratio(((value, 1) for value in values), form)


def bias(errors: Iterable[float]) -> Figure | None:
    figure = mean(errors, "{:+.3f}")
    return figure and figure._replace(loss=abs(figure.loss))


def keyed(table: str, rows: Rows) -> dict[Key, Figure]:
    return {
        (table, row, column): figure
        for row, cells in rows.items()
        for column, figure in cells.items()
        if figure
    }


def markdown(figures: Mapping[Key, Figure]) -> str:
    """Lay out one table's figures."""
    texts = {key[1:]: figure.text for key, figure in figures.items()}
    rows, columns = (dict.fromkeys(key[at] for key in texts) for at in (0, 1))
    lines = [["", *columns], ["---"] * (len(columns) + 1)]
    lines += [[row, *(texts.get((row, column), "") for column in columns)] for row in rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def publish(table: str, text: str, folder: Path = EVIDENCE) -> None:
    """Replace the table that follows the marker `<!-- TABLE -->`."""
    marker = f"<!-- {table} -->\n"
    pages = [page for page in folder.glob("*.md") if marker in page.read_text("utf-8")]
    if len(pages) != 1:
        raise SystemExit(f"one page in {folder} must hold the line {marker}")
    before, after = pages[0].read_text("utf-8").split(marker)
    pages[0].write_text(before + marker + text + re.sub(r"^(\|.*\n)*", "", after), "utf-8")


def read_record(path: Path = RECORD) -> dict[Key, Figure]:
    rows = csv.reader(path.read_text("utf-8").splitlines())
    return {tuple(key): Figure(text, float(loss), float(noise)) for *key, text, loss, noise in rows}


def write_record(figures: Mapping[Key, Figure], path: Path = RECORD) -> None:
    rows = ([*key, it.text, f"{it.loss:.5f}", f"{it.noise:.5f}"] for key, it in figures.items())
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(sorted(rows))


def setbacks(table: str, figures: Mapping[Key, Figure], record: Mapping[Key, Figure]) -> list[str]:
    """Name each of a table's figures on record that is now worse beyond its noise, or gone."""
    return [
        f"{'; '.join(key)}: {figures[key].text if key in figures else 'nothing'}, was {was.text}"
        for key, was in record.items()
        if key[0] == table and (key not in figures or figures[key].is_worse_than(was))
    ]
