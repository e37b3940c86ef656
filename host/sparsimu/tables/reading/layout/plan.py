"""All that the first rows of a table decide."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from datetime import tzinfo
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sparsimu.errors import SparsimuError
from sparsimu.motion import Floats
from sparsimu.tables.options import TableOptions
from sparsimu.tables.reading.cells import names
from sparsimu.tables.reading.cells.numbers import decimal_mark, parse_numbers
from sparsimu.tables.reading.findings import Findings
from sparsimu.tables.reading.formats.grid import Block, Grid
from sparsimu.tables.reading.layout import preamble
from sparsimu.tables.reading.layout.columns import Roles, choose_columns
from sparsimu.tables.reading.layout.header import Column, Layout, find_layout
from sparsimu.time_zones import parse_zone

_SUMMARY = re.compile(
    r"(?i)epoch[ -]?(#|by|length|data)|step ?count|\bsteps\b|activity ?co|enmo|svm"
)
_EPOCHS = re.compile(  # ActiLife gives raw data an epoch of zero.
    r"(?i)epoch period[^\d\n]{0,20}(?!00:00:00)\d\d:\d\d:\d\d"
    r"|\baxis ?1\b.{0,99}\b(steps|lux|vector ?magnitude|vm|inclinometer|activity)\b"
)


@dataclass(frozen=True)
class Plan:
    """`options` are the user's, and where those are silent, the file's own."""

    grid: Grid
    layout: Layout
    roles: Roles
    options: TableOptions
    claimed_hz: float | None

    def blocks(self, columns: Sequence[Column]) -> Iterator[Block]:
        return self.grid.blocks(self.layout.body, [column.index for column in columns])

    def numbers(self, column: Column, cells: pa.Array) -> Floats:
        if column.suffix and pa.types.is_string(cells.type):
            cells = pc.replace_substring(cells, column.suffix, "")
        return parse_numbers(cells, self._marks[column])

    def side_by_side(self, columns: Sequence[Column], cells: Sequence[pa.Array]) -> Floats:
        # Stored column by column, which is how most steps go through them.
        return np.array(list(map(self.numbers, columns, cells))).T

    @cached_property
    def _marks(self) -> dict[Column, str]:
        sensors = self.roles.acc + self.roles.gyr
        numeric = sensors + self.rest + [each for each in self.roles.times if each.kind == "number"]
        neighbours = [cell for column in sensors for cell in column.cells]
        return {
            each: decimal_mark(each.cells, neighbours, self.options.decimal) for each in numeric
        }

    @cached_property
    def zone(self) -> tzinfo | None:
        return parse_zone(self.options.time_zone) if self.options.time_zone else None

    @cached_property
    def rest(self) -> list[Column]:
        """The column, if any, in which `write_table` says where the board sent only rest."""
        return [column for column in self.layout.columns if column.name == "rest_g"][:1]

    @property
    def site_texts(self) -> list[str]:
        """What may say where the sensor was worn, the most telling first."""
        fixed = [each for each in self.layout.columns if len(set(each.cells)) == 1]
        lines = [self.layout.preamble, *(f"{each.name}: {each.cells[0]}" for each in fixed)]
        return [self.roles.acc[0].title, self.grid.stated.site, *map(preamble.stated_site, lines)]

    @property
    def is_canonical(self) -> bool:
        """Whether the columns are named as `write_table` names them."""
        clocks = [names.split_unit(column.name) for column in self.roles.times]
        return self.roles.stem == "acc" and ("time", "s") in clocks

    @property
    def has_our_axes(self) -> bool:
        """Whether the axes are named acc_x and so on, however that is spelled."""
        # Xsens happens to use the same names, for the sensor's own axes.
        xsens = self.layout.preamble.startswith("//") or any(
            column.letters in ("sampletimefine", "packetcounter") for column in self.layout.columns
        )
        spelled = re.match(r"(?i)acc[\W_]+x", self.roles.acc[0].name) is not None
        return self.is_canonical or (spelled and not (xsens and self.roles.acc[0].name == "Acc_X"))

    @property
    def body_frame(self) -> bool:
        if self.grid.stated.body_frame is not None:
            return self.grid.stated.body_frame
        flags = [column for column in self.layout.columns if column.letters == "bodyframe"]
        denied = any(column.cells[0].lower() in ("0", "0.0", "0,0", "false") for column in flags)
        return self.has_our_axes and not denied


def make_plans(grid: Grid, options: TableOptions, file_stem: str, findings: Findings) -> list[Plan]:
    """Return a plan for each sensor that has columns of its own."""
    layout = find_layout(grid, findings)
    words = " ".join([layout.preamble, *(column.name for column in layout.columns)])
    if _EPOCHS.search(words):
        raise activity_counts()
    above = TableOptions(
        date_order=preamble.stated_date_order(layout.preamble),
        time_zone=preamble.stated_zone(layout.preamble),
    )
    options = _filled(_filled(options, grid.stated.options), above)
    rate_hz = options.rate_hz or grid.stated.rate_hz
    claimed_hz = rate_hz or preamble.stated_rate_hz(layout.preamble)
    try:
        found = choose_columns(layout.columns, options.columns, bool(rate_hz), file_stem, findings)
    except SparsimuError:
        if options.columns is None and _SUMMARY.search(words):
            raise activity_counts() from None
        raise
    if options.time_units == "none":
        found = [replace(roles, times=[]) for roles in found]
    return [Plan(grid, layout, roles, options, claimed_hz) for roles in found]


def _filled(given: TableOptions, stated: TableOptions) -> TableOptions:
    if given.units is not None and names.parse_unit(given.units) != "counts":
        stated = replace(stated, counts_per_g=None, zero_counts=None)
    silent = [field.name for field in fields(given) if getattr(given, field.name) is None]
    return replace(given, **{name: getattr(stated, name) for name in silent})


def activity_counts() -> SparsimuError:
    return SparsimuError(
        "it holds activity counts or other sums over epochs, and not raw acceleration; export the "
        "raw data, or give the device's own .gt3x, .cwa or .bin"
    )
