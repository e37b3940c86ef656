"""GENEActiv's .bin: a header of text, then pages of 300 samples in hexadecimal."""

import re
from collections.abc import Iterator

import pyarrow as pa

from sparsimu.tables.options import TableOptions
from sparsimu.tables.reading.findings import DamageError
from sparsimu.tables.reading.formats import actfast_chunks
from sparsimu.tables.reading.formats.grid import Grid, Stated
from sparsimu.tables.reading.formats.source import Source
from sparsimu.tables.reading.formats.typed import TypedGrid
from sparsimu.tables.reading.layout.preamble import stated_rate_hz, stated_site, stated_zone

_PAGE_MARK = b"Recorded Data"
_PAGE = re.compile(
    rb"(\r?\n(?:[ -~]*\r?\n){2}Page Time:20[\d :-]+\r?\n(?:[ -~]*\r?\n){4}"
    rb"Measurement Frequency:[1-9][\d.,]{0,6}\r?\n)((?:[\dA-F]{12}){1,300})"
)
_CALIBRATION = re.compile(rb"(?<=\n)[xyz] (?:gain:[1-9]|offset:-?\d)\d{0,7}(?=\s)")
_HEADER_LINES = 59
_PAGE_DIGITS = 3600
_PAGE_COUNT = re.compile(rb"(?<=Number of Pages:)\d{1,9}")
_PART_BYTES = 1 << 20


def read(source: Source) -> Grid | None:
    if not source.start.startswith(b"Device Identity"):
        return None
    header, mark, _ = source.start.partition(_PAGE_MARK)
    if not mark or len(_CALIBRATION.findall(header)) != 6:
        raise DamageError("its header lacks the calibration, or no samples follow it")
    text = header.decode("latin-1")
    stated = Stated(
        options=TableOptions(time_zone=stated_zone(text)),
        rate_hz=stated_rate_hz(text),
        range_g=8,
        body_frame=False,
        site=stated_site(text),
    )

    def batches() -> Iterator[pa.RecordBatch]:
        return actfast_chunks.batches(actfast_chunks.decoded(_parts(source, header)))

    source.findings.note("a GENEActiv file")
    return TypedGrid(batches, source, stated)


def _parts(source: Source, header: bytes) -> Iterator[bytes]:
    """actfast counts lines, so it is given only pages that are in good order."""
    whole = 0
    bare = _bare_header(header)
    with source.open() as file:
        file.read(len(header) + len(_PAGE_MARK))
        rest, seen, more = b"", 0, True
        while more:
            more = bool(data := file.read(_PART_BYTES))
            pages = (rest + data).split(_PAGE_MARK)
            rest = pages.pop()[:_PART_BYTES] if more else b""
            seen += len(pages)
            found = [match for page in pages if (match := _PAGE.match(page))]
            # Only the last page may be short: elsewhere, lost digits would shift the axes.
            found = [each for each in found if len(each[2]) == _PAGE_DIGITS or not more]
            whole += sum(len(each[2]) == _PAGE_DIGITS for each in found)
            if found:
                # The maker's software writes decimal commas where the computer's language does.
                text = b"".join(_PAGE_MARK + each[0] + b"\r\n" for each in found)
                yield bare + text.replace(b",", b".")
    pages_stated = max([seen, *map(int, _PAGE_COUNT.findall(header))])
    if whole < pages_stated:
        source.findings.warn(
            f"{pages_stated - whole} of its {pages_stated} pages are missing, cut or damaged"
        )


def _bare_header(header: bytes) -> bytes:
    """Users' notes can add lines and odd bytes, and actfast reserves room for the stated pages."""
    lines = [b"Device Identity", b"Calibration Data", *_CALIBRATION.findall(header)]
    lines += [b"Volts:1", b"Lux:1", b"Memory Status", b"Number of Pages:1"]
    return b"\r\n".join(lines) + b"\r\n" * (_HEADER_LINES + 1 - len(lines))
