"""Feed the table readers damaged and repetitive files: `python -m tools.tables.fuzz [ROUNDS]`.

Each must be read as sound motion or refused in one line. Files that fail are kept and named.
"""

import gzip
import io
import json
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from sparsimu.errors import SparsimuError
from sparsimu.motion import Motion, concatenate
from sparsimu.tables import TableOptions, TableStream
from tools.datasets import data_folder
from tools.tables import layouts

_TOKENS = (
    "0", "1", "9", "-1", ".", ",", ";", ":", "-", "+", "e", "e999", "1e18", "nan", "inf", "x", "y",
    "z", "X=", "a_", "(", ")", "[", "]", "{", "}", "/", "%", "#", "T", "Z", "g", "ms", " ", "\t",
    "\n", "\r", "\0", '"', "\\", "é", "\ufeff", "\x1b[", " -> ", "\\ud800", "null", "00:", "2024-",
    "1/2/", "Time Zone ", "sample rate ", "start time ", '{"a":', "0,0,0\n",
)  # fmt: skip


@cache
def seeds() -> dict[str, bytes]:
    """Return a small sound file of each format, and any devices' own files that are at hand."""
    time_s = np.arange(200) / 50
    waves = np.sin(2 * np.pi * np.outer(time_s, [1.8, 0.9, 1.3]) + 1)
    walk = Motion(time_s, ([0.9, 0.3, 0.2] + 0.3 * waves).round(3), 50.0, (30 * waves).round(1))

    def text(header: str, row: str, per_g: float = 1, zero: int = 0) -> bytes:
        return "\n".join(layouts.lines(walk, header, row, per_g, zero)).encode()

    counts, xyz = "{x:.0f},{y:.0f},{z:.0f}", layouts.XYZ
    files = {
        "plain": text(layouts.HEADER, layouts.ROW),
        "dated": text("Time Zone,GMT +01\ntime,x,y,z", "{when:%d/%m/%Y %H:%M:%S}.{f}," + xyz),
        "zoned": text("", "{when:%Y-%m-%dT%H:%M:%S}.{f}+01:00 {x} {y} {z} {p} {q} {r}"),
        "preamble": text("Start Time 10:15:00\nStart Date 3/14/2024\nSample rate 50 Hz", xyz),
        "sensors": text("t,device,x,y,z", "{ms},a," + xyz + "\n{ms},b,{z},{x},{y}"),
        "log": text("Ready", "t = {ms} | AcX = {x:.0f} | AcY = {y:.0f} | AcZ = {z:.0f}", 16384),
        "empatica": text("1710719995,1710719995,1710719995\n50,50,50", counts, 64),
        "activpal": text("Time,Uncompressed sample index,X,Y,Z", "{days},{i}," + counts, 64, 127),
        "edge impulse": layouts.edge_impulse(walk).encode(),
        "movesense": json.dumps({"Meas": {"Acc": layouts.movesense_packets(walk)}}).encode(),
        "records": walk.to_frame().to_json(orient="records").encode(),
        "gt3x": layouts.gt3x(walk),
        "packed gt3x": layouts.gt3x(walk, zipfile.ZIP_DEFLATED),
        "edf": layouts.edf(walk, annotations=[]),
        "parquet": walk.to_frame().to_parquet(compression=None),
    }
    files["gzip"] = gzip.compress(files["plain"], mtime=0)
    np.savez(arrays := io.BytesIO(), acc=walk.acc_g, rate_hz=50)
    pd.DataFrame(walk.to_frame()[:40]).to_excel(book := io.BytesIO(), index=False)
    devices = sorted((data_folder() / "inputs" / "devices").glob("*"))
    files |= {"npz": arrays.getvalue(), "xlsx": book.getvalue()}
    return files | {path.name: path.read_bytes()[:20_000] for path in devices}


def mutated(data: bytes, random: np.random.Generator) -> bytes:
    if data.startswith(b"PK") and random.random() < 0.5:
        return _mutated_member(data, random)
    for _ in range(random.integers(1, 6)):
        at = int(len(data) * random.random() ** random.choice([1, 4]))  # Often in the header.
        size = int(random.choice([1, 1, 2, 8, 60, 2000]))
        token = _TOKENS[random.integers(len(_TOKENS))].encode()
        new = (b"", random.bytes(size), data[at : at + size] * 3, token, token * size)
        if random.random() < 0.1:
            data = data.replace(data[at : at + 1], token) if random.random() < 0.5 else data[:at]
        else:
            data = data[:at] + new[random.integers(5)] + data[at + size * random.integers(2) :]
    return data


def _mutated_member(data: bytes, random: np.random.Generator) -> bytes:
    """Damage a file within a zip, and keep the zip's own checksums right."""
    try:
        with (
            zipfile.ZipFile(io.BytesIO(data)) as old,
            zipfile.ZipFile(file := io.BytesIO(), "w") as new,
        ):
            victim = random.choice(old.namelist())
            for name in old.namelist():
                content = old.read(name)
                new.writestr(
                    zipfile.ZipInfo(name), mutated(content, random) if name == victim else content
                )
    except zipfile.BadZipFile:
        return data
    return file.getvalue()


def repetitive(random: np.random.Generator, size: int) -> bytes:
    """Return a short pattern many times over: what makes a careless parser take quadratic time."""
    pattern = "".join(
        _TOKENS[at] for at in random.integers(len(_TOKENS), size=random.integers(1, 4))
    )
    width = int(random.choice([250, 1900, 20_000, size]))
    text = ((pattern * width)[:width] + random.choice(["\n", ",", "x\n"])) * (size // width)
    sound = list(seeds().values())[random.integers(11)]
    at = int(random.choice([0, 12, len(sound) // 2, len(sound)]))
    return sound[:at] + text.encode() + sound[at:] * random.integers(2)


def check(data: bytes, path: Path) -> None:
    path.write_bytes(data)
    try:
        with warnings.catch_warnings(action="error"):
            stream = TableStream(path, TableOptions())
            motions = [concatenate(list(pieces)) for pieces in stream.nodes.values()]
    except SparsimuError as error:
        assert len(str(error).splitlines()) == 1, str(error)
        assert "memory" not in str(error)
        return
    for motion in motions:
        assert np.isfinite(motion.channels).all()
        assert motion.time_s[0] >= 0
        assert (np.diff(motion.time_s) > 0).all()
        assert np.abs(motion.acc_g).max() <= 64 or stream.warnings


def main(rounds: int = 100, first_seed: int = 0) -> None:
    folder, failures, count, slowest_s = Path(tempfile.mkdtemp()), 0, 0, 0.0
    for seed in range(first_seed, first_seed + rounds):
        random = np.random.default_rng(seed)
        files = {name: mutated(data, random) for name, data in seeds().items()}
        for name, data in (files | {"pattern": repetitive(random, 200_000)}).items():
            path, start_s = folder / f"{seed} {name}", time.process_time()
            try:
                check(data, path)
                taken_s = time.process_time() - start_s
                assert taken_s < 2 + 1e-5 * len(data), "slow"
                slowest_s = max(slowest_s, taken_s)
                path.unlink()
            except KeyboardInterrupt:
                raise
            except BaseException as error:  # A panic in Rust is no `Exception`.
                place = traceback.extract_tb(error.__traceback__)[-1]
                print(f"{path}: {error!r:.150} at {Path(place.filename).name}:{place.lineno}")
                failures += 1
            count += 1
    print(f"{count} files, {failures} failures; the slowest took {slowest_s:.1f} s")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
