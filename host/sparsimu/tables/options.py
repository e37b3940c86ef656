"""What a user can say about a table when the file does not."""

import math
from dataclasses import dataclass

from sparsimu.errors import SparsimuError
from sparsimu.tables.reading.limits import RATES_HZ


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """How to read a table. Each field is the flag of the same name, and None means "infer it".

    Attributes:
        rate_hz: The sample rate (`--rate`), for a table whose time is missing or wrong.
        units: Of acceleration: g, mg, m/s2 or counts.
        counts_per_g: The sensor's scale; implies counts.
        gyro_units: deg/s, rad/s, or the number of counts in a degree a second.
        time_units: s, ms, us, ns, min, h, days, samples, the seconds in a tick, or none to
            ignore the time column.
        axes: The sensor axes that point up, right and forward, as in `-y,x,z`.
        columns: Names or numbers, from 1, of `[time,]x,y,z[,gx,gy,gz]`.
        date_order: dmy, mdy or ymd, for dates such as 01/02/2024.
        time_zone: The wearer's, as in `Europe/Oslo` or `+02:00`.
        decimal: The decimal mark, point or comma.
        encoding: Of a text file, as Python names it.
        sheet: The name or number, from 1, of a workbook's sheet.
        zero_counts: What the sensor reads at 0 g: one number, or one for each axis.
        sensor: The one to read, of several in the table.
        sensor_column: The names or numbers of the columns that tell those sensors apart.
    """

    rate_hz: float | None = None
    units: str | None = None
    counts_per_g: float | None = None
    gyro_units: str | None = None
    time_units: str | None = None
    axes: str | None = None
    columns: str | None = None
    date_order: str | None = None
    time_zone: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    zero_counts: str | float | None = None
    sensor: str | None = None
    sensor_column: str | None = None

    def __post_init__(self) -> None:
        for flag, value in (("--rate", self.rate_hz), ("--counts-per-g", self.counts_per_g)):
            if value is not None and not 0 < value < math.inf:
                raise SparsimuError(f"{flag} must be above 0, not {value:g}")
        if self.rate_hz is not None and not RATES_HZ[0] <= self.rate_hz <= RATES_HZ[1]:
            raise SparsimuError(
                f"--rate must be from {RATES_HZ[0]} to {RATES_HZ[1]:,} samples a second, "
                f"not {self.rate_hz:g}"
            )
