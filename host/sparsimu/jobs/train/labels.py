"""Finding what to train on: the rows of a labels file, or the markers in recordings."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from sparsimu.analysis.falls.fitting import FallLabel
from sparsimu.engine.sources import names_recording
from sparsimu.errors import SparsimuError
from sparsimu.jobs.info import info
from sparsimu.outputs import PathLike, check_input
from sparsimu.tables import Label, TableOptions, read_labels

_STOP_WORDS = ("stop", "end", "-")
_FALL_REACH_S = 10.0
"""The marker of a fall or a stumble may be typed this long before or after it."""


@dataclass(frozen=True)
class Take:
    """One subject's labels in one file. A label's `line` is 0 if it came from a marker."""

    file: Path
    subject: str
    labels: tuple[Label, ...]


def find_takes(
    sources: Sequence[PathLike], labels: PathLike | None, table: TableOptions | None
) -> list[Take]:
    """Group the labels by file and subject. `sources` chooses among a labels file's files."""
    files = list(dict.fromkeys(Path(source) for source in sources))
    if labels is None and len(files) == 1 and not names_recording(files[0]):
        labels = files.pop()
    if labels is None:
        if not files:
            raise SparsimuError("give a labels file, or recordings that hold markers")
        return [take for file in files for take in _marked_takes(file)]
    rows = _rows_of(files, read_labels(labels, table)) if files else read_labels(labels, table)
    for row in rows:
        if not row.file.is_file():
            raise SparsimuError(
                f"line {row.line} of {labels} names {row.file}, which is not a file; "
                "give paths from the folder of the labels file"
            )
    labelled = {row.file.resolve() for row in rows}
    bare = [Take(file, file.stem, ()) for file in files if file.resolve() not in labelled]
    return _grouped(rows) + bare


def fall_of(label: Label) -> FallLabel | None:
    """Return the fall that a label describes, if it describes one."""
    fall = FallLabel.parse(label.start_s, label.end_s, label.label)
    try:
        return fall and replace(
            fall,
            direction=label.direction.removesuffix("s") or fall.direction,
            strength=label.strength or fall.strength,
        )
    except SparsimuError as error:
        raise SparsimuError(f"{place(label)}: {error}") from None


def stumble_of(label: Label) -> Label | None:
    """Return the label, with the time in which it lies, if it describes a stumble."""
    if fall_of(label) or not re.match(r"\W*(stumbl|near[\W_]*fall)", label.label, re.IGNORECASE):
        return None
    if label.line:
        return label
    return replace(
        label, start_s=label.start_s - _FALL_REACH_S, end_s=label.start_s + _FALL_REACH_S
    )


def without_fall_markers(take: Take) -> Take:
    """A fall's marker is a moment, so it names no activity."""
    return replace(take, labels=tuple(it for it in take.labels if it.line or not fall_of(it)))


def place(label: Label) -> str:
    """Say where a label came from, for a message."""
    if label.line:
        return f"line {label.line} of the labels"
    return f"the marker {label.label!r} in {label.file}"


def _rows_of(files: list[Path], rows: list[Label]) -> list[Label]:
    """Keep the rows about `files`. A row may name a file that lies elsewhere by its name alone."""
    by_path = {check_input(file).resolve(): file for file in files}
    chosen = []
    for row in rows:
        namesakes = [] if row.file.exists() else [f for f in files if f.name == row.file.name]
        if len(namesakes) > 1:
            raise SparsimuError(f"{place(row)} could mean several files; give the whole path")
        if file := next(iter(namesakes), by_path.get(row.file.resolve())):
            chosen.append(replace(row, file=file))
    if not chosen:
        raise SparsimuError("the labels name none of the files given; check their file column")
    return chosen


def _grouped(labels: list[Label]) -> list[Take]:
    groups: dict[tuple[Path, str], list[Label]] = {}
    for label in sorted(labels, key=lambda label: label.start_s):
        groups.setdefault((label.file.resolve(), label.subject), []).append(label)
    return [Take(own[0].file, own[0].subject, tuple(own)) for _, own in sorted(groups.items())]


def _marked_takes(file: Path) -> list[Take]:
    """A marker's text labels the time until the next marker, but a fall's marks one moment."""
    if not names_recording(file):
        raise SparsimuError(f"{file} is a table, which has no markers; give --labels")
    subject = None
    marks = []
    for marker in sorted(info(file).markers, key=lambda marker: marker.time_s):
        text = " ".join(marker.text.split())
        if named := re.fullmatch(r"subject\b[ :=]*(.+)", text, re.IGNORECASE):
            subject, text = named[1], _STOP_WORDS[0]
        marks.append(Label(file, subject or "", marker.time_s, math.inf, text.lower(), 0))
    first_subject = next((mark.subject for mark in marks if mark.subject), file.stem)
    marks = [replace(mark, subject=mark.subject or first_subject) for mark in marks]
    spans = [replace(mark, end_s=after.start_s) for mark, after in pairwise(marks)] + marks[-1:]
    activities = [span for span in spans if span.label not in ("", *_STOP_WORDS)]
    falls = _widened([span for span in activities if fall_of(span)])
    activities = [span for span in activities if not fall_of(span) and span.end_s > span.start_s]
    return _grouped(activities + falls) or [Take(file, first_subject, ())]


def _widened(falls: list[Label]) -> list[Label]:
    """Let each fall lie on either side of its marker, but not past halfway to the next."""
    edges_s = [0, *((one.start_s + other.start_s) / 2 for one, other in pairwise(falls)), math.inf]
    return [
        replace(
            fall,
            start_s=max(fall.start_s - _FALL_REACH_S, edges_s[at]),
            end_s=min(fall.start_s + _FALL_REACH_S, edges_s[at + 1]),
        )
        for at, fall in enumerate(falls)
    ]
