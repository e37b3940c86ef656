"""Logs whose lines label their values, such as `AcX = 120 | AcY = -48 | AcZ = 16200`."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from sparsimu.tables.reading.cells.names import (
    find_triples,
    mentions_acceleration,
    merit,
    parse_unit,
)
from sparsimu.tables.reading.cells.numbers import is_number
from sparsimu.tables.reading.findings import listed, quoted
from sparsimu.tables.reading.formats.delimited import count_values, find_separator, split
from sparsimu.tables.reading.formats.grid import Grid, Row, filled_width
from sparsimu.tables.reading.formats.source import Source

_STAMP = r"(?:\d{4}-\d\d-\d\d[T ])?\d\d?:\d\d:\d\d(?:\.\d+)?"
_ADDRESS = r"(?:[\da-fA-F]{2}:){5}[\da-fA-F]{2}"
_NUMBER = r"[+-]?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?"
# Digits within a word or a unit, as in MPU6050 and m/s^2, are not values.
_VALUE = re.compile(rf"{_ADDRESS}|{_STAMP}|(?<![\w^.])(?<!\*\*){_NUMBER}")
_LABEL = re.compile(r"""[^\W\d][\w)\]]{0,60}["']? ?[:=]$|^\W*[xyz]$""", re.IGNORECASE)
_PUNCTUATION = " \t,;|:=>{}\"'-"
_LONGEST_LINE = 2000
_HEADER_LINES = 120

Template = tuple[str, ...]
"""The text before, between and after the values of a line, without its padding."""


def read(source: Source) -> Grid | None:
    head = source.text.head
    forms = {" # ".join(each).strip(): each for each in _common_templates(head) if len(each) > 3}
    form = max(forms, key=merit, default=None)
    if form is None or not _is_labelled(forms[form]) or _is_table(head):
        return None
    source.findings.note(f"a log; read only the lines of the form {quoted(form)}")
    if rivals := [each for each in forms if each != form and merit(each) == merit(form)]:
        source.findings.warn(f"left out the lines {listed(rivals)}; give each sensor its own file")
    return SerialLog(source, forms[form])


def _is_table(head: tuple[str, ...]) -> bool:
    """Whether the last lines hold only values, or numbers under a header that names the axes."""
    separator = find_separator(head)
    lines = [line[:_LONGEST_LINE] for line in head if line.strip()]
    late = [split(line, separator) for line in lines[-9:]]
    if 2 * sum(count_values(cells) == filled_width(cells) for cells in late) > len(late):
        return True
    headers = (split(line, separator) for line in lines[:_HEADER_LINES])
    for axes in (triple.indices for cells in headers for triple in find_triples(cells)):
        rows = [cells for cells in late if len(cells) > max(axes)]
        if 2 * sum(all(is_number(row[at]) for at in axes) for row in rows) > len(late):
            return True
    return False


def _is_labelled(template: Template) -> bool:
    bracketed = template[0].endswith(("(", "[")) or template[1].endswith(("(", "["))
    return bracketed or any(_LABEL.search(text) for text in template[:-1])


def _common_templates(head: Sequence[str]) -> list[Template]:
    lines = [line for line in head if line.strip()][-200:]
    counts = Counter(map(_template_of, lines)).most_common()
    return [template for template, count in counts if count > len(lines) / 8]


def _template_of(line: str) -> Template:
    return tuple(" ".join(text.split()) for text in _VALUE.split(line[:_LONGEST_LINE]))


class SerialLog(Grid):
    """The lines that fit a template, under a header made of its labels and units."""

    def __init__(self, source: Source, template: Template) -> None:
        self.source, self.progress = source, source.progress
        self.template = template

    def rows(self) -> Iterator[Row]:
        started = False
        # Other readings (temperature, say) are skipped, but a broken line of ours is a lost sample.
        others = _common_templates(self.source.text.head)
        words = re.findall(r"[^\W\d]+", " ".join(self.template))
        for number, line in enumerate(self.source.text.lines(), 1):
            template = _template_of(line)
            if template == self.template:
                if not started:
                    yield from (Row(number - 1, cells) for cells in self._header())
                started = True
                yield Row(number, _VALUE.findall(line[:_LONGEST_LINE]))
            elif not started:
                wordy = len(template) == 1
                yield Row(number, split(line, find_separator((line,))) if wordy else [line])
            elif template not in others and (not words or words[0] in line):
                yield Row(number, [line.strip()])

    def _header(self) -> list[list[str]]:
        pieces = [_unit_and_label(text) for text in self.template[1:]]
        labels = [self.template[0].strip(_PUNCTUATION)] + [label for _, label in pieces[:-1]]
        units = [unit for unit, _ in pieces]
        names = [label.strip("([") for label in labels]
        for index in range(len(names) - 2):
            first, *others = names[index : index + 3]
            # In "Acceleration X: 1, Y: 2, Z: 3 m/s^2" the name and the unit serve all three.
            if [name.lower() for name in others] == ["y", "z"] and first.lower().endswith("x"):
                names[index : index + 3] = [first[:-1] + axis for axis in "xyz"]
            elif mentions_acceleration(first) and not any(others):
                # With more than three values, the label does not say which are the axes.
                sure = all(names[index + 3 : index + 4])
                names[index : index + 3] = [f"{first} {axis}" * sure for axis in "xyz"]
            else:
                continue
            units[index : index + 3] = [units[index] or units[index + 2]] * 3
        return [names, units]


def _unit_and_label(text: str) -> tuple[str, str]:
    """Split the text between two values into the first's unit and the second's label."""
    before, *after = re.split(r"[,;| ]", text, maxsplit=1)
    rest = "".join(after)
    unit = before.strip(_PUNCTUATION + ")]")
    if parse_unit(unit) and not before.endswith((":", "=")) and not rest.startswith((":", "=")):
        return unit, rest.strip(_PUNCTUATION)
    return "", text.strip(_PUNCTUATION).lstrip(")]" + _PUNCTUATION)
