"""The flags that say how to read a table, for every command that takes one."""

import inspect
from typing import Annotated, Any

import typer

from sparsimu.cli.flag_groups import flag_group
from sparsimu.tables import TableOptions

# A field of TableOptions: its flag, type, placeholder and help.
_FLAGS = {
    "rate_hz": ("--rate", float, "HZ", "The rate of a table whose time is missing or wrong."),
    "units": ("--units", str, "UNIT", "Of acceleration: g, mg, m/s2 or counts."),
    "counts_per_g": ("--counts-per-g", float, "N", "The scale of counts, such as 16384."),
    "gyro_units": ("--gyro-units", str, "UNIT", "deg/s, rad/s, or counts per deg/s, such as 131."),
    "time_units": ("--time-units", str, "UNIT", "s, ms, us, days, samples, none, or 0.0001 (s)."),
    "axes": ("--axes", str, "AXES", "The sensor axes that point up, right and forward: -y,x,z."),
    "columns": ("--columns", str, "LIST", "Names or numbers of time,x,y,z or x,y,z, then gyro."),
    "date_order": ("--date-order", str, "ORDER", "dmy, mdy or ymd, for dates such as 01/02/24."),
    "time_zone": ("--time-zone", str, "ZONE", "Of dates that state none, such as Europe/Oslo."),
    "decimal": ("--decimal", str, "MARK", "point or comma, for numbers such as 1,234."),
    "encoding": ("--encoding", str, "NAME", "Of a text file, such as cp1252 or shift-jis."),
    "sheet": ("--sheet", str, "SHEET", "The name or number of a workbook's sheet."),
    "zero_counts": ("--zero-counts", str, "N", "What 0 g reads, such as 512, or 505,512,520."),
    "sensor": ("--sensor", str, "NAME", "The one to read, of several sensors in a table."),
    "sensor_column": ("--sensor-column", str, "LIST", "The columns that tell sensors apart."),
}


def _parameter(name: str, flag: str, kind: type, metavar: str, text: str) -> inspect.Parameter:
    option = typer.Option(flag, metavar=metavar, help=text, rich_help_panel="Reading tables")
    annotation = Annotated[kind | None, option]  # type: ignore[valid-type]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def _gather(**flags: Any) -> TableOptions:
    return TableOptions(**flags)


_gather.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
    [_parameter(name, *flag) for name, flag in _FLAGS.items()]
)
with_table_options = flag_group("table", _gather)
