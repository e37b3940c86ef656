"""Formats that are known and not read, each with the way to export it."""

import re

from sparsimu.errors import SparsimuError
from sparsimu.tables.reading.formats.source import Source

AGDC = "ActiGraph's .agdc, from a CentrePoint device; export the raw data as CSV from CentrePoint"
_UNISENS = "Unisens, as movisens writes it; in UnisensViewer, export the acceleration as CSV"

_BY_START = {
    rb"\xd0\xcf\x11\xe0": "an old or a locked Excel workbook; save it as xlsx or CSV",
    rb"PK.{28}mimetypeapplication/vnd\.oasis": "an OpenDocument file; save it as xlsx or CSV",
    rb"SQLite format 3": "a database, such as ActiLife's .agd of activity counts; export raw "
    "acceleration as CSV, or give the .gt3x",
    rb"MATLAB \d": "a MATLAB file; save its samples as CSV with writetable",
    rb"\x89HDF": "an HDF5 file; save its samples as CSV or Parquet",
    rb".{8}\.FIT": "a Garmin FIT file; export its raw acceleration as CSV",
    rb"\x93NUMPY": "a lone NumPy array; save it with numpy.savez(name, acc=..., rate_hz=...)",
    rb"GENEA(?![Cc])": "a GENEA file; read it with readGenea of R's GGIRread, and save it as CSV",
    rb"RIFF.{4}WAVE": "a WAV file, as Axivity's OMGUI exports; give the .cwa, or export raw CSV",
    rb"\xffBIOSEMI": "a BDF file; convert it to EDF, as EDFbrowser does",
    rb".{0,200}<(\w+:)?unisens\b": _UNISENS,
    # The sizes of the header and of a sample; later the ranges, in g and in 125 deg/s.
    rb"[\x2e-\x40][\x04-\x40].{6}[\x02\x04\x08\x10]{2}": "a NilsPod file; read it with nilspodlib, "
    "and save its data_as_df() as CSV",
}
_BY_MEMBERS = {
    frozenset({"activity.bin"}): "ActiGraph's .gt3x of firmware 2.5 or older; in ActiLife, export "
    "the raw data as CSV",
    frozenset({"log.bin", "info.json"}): AGDC,
}


def refuse_known(source: Source) -> None:
    known = [what for start, what in _BY_START.items() if re.match(start, source.start, re.DOTALL)]
    known += [what for members, what in _BY_MEMBERS.items() if members <= source.names]
    # Its samples have no header, and are known only by the file that describes them.
    beside = source.path.suffix == ".bin" and source.path.with_name("unisens.xml").exists()
    if beside or any(name.endswith("unisens.xml") for name in source.names):
        known.append(_UNISENS)
    if known:
        raise SparsimuError(f"this is {known[0]}")
