"""The most that a table may ask of the reader. Each is far above what wearables write."""

from sparsimu.errors import SparsimuError

LINE_CHARACTERS = 250_000
COLUMNS = 4096
SENSORS = 32
RATES_HZ = (1, 20_000)
GAP_YEARS = 5
WORKBOOK_ROWS = 1_048_576  # Excel's own limit.

# A packed file may unpack to the spare bytes, and then so many times its size.
SPARE_BYTES = 100_000_000
EXPANSION = 200
WORKBOOK_EXPANSION = 50  # A workbook is far slower to read, and has no spare bytes.


def check_columns(count: int) -> None:
    if count > COLUMNS:
        raise SparsimuError(
            f"it has {count:,} columns, over the limit of {COLUMNS:,}; give each sample a row, "
            "and export only time, acceleration and angular rate"
        )


def check_expansion(unpacked: float, packed: int, *, workbook: bool = False) -> None:
    spare, times = (0, WORKBOOK_EXPANSION) if workbook else (SPARE_BYTES, EXPANSION)
    if unpacked > spare + times * packed:
        raise SparsimuError(
            f"it unpacks to over {times} times its size, which is the limit; if it is sound, "
            "unpack it or save it as plain CSV"
        )


def check_rate(rate_hz: float, source: str, doubt: str = "") -> None:
    if not RATES_HZ[0] <= rate_hz <= RATES_HZ[1]:
        cure = "export raw samples and not summaries" if rate_hz < 1 else "export a lower rate"
        raise SparsimuError(
            f"{source} gives {rate_hz:,.7g} samples a second, outside the limits of {RATES_HZ[0]} "
            f"to {RATES_HZ[1]:,}; {doubt}{cure}"
        )


def too_long(what: str) -> SparsimuError:
    return SparsimuError(
        f"{what} is longer than the limit of {LINE_CHARACTERS:,} characters; give each sample "
        "a line of its own"
    )
