"""Time and memory for long tables: `python -m tools.benchmarks.host.tables [week|limits] [DAYS]`.

`against FOLDER` reads and analyses the week with this code and with the checkout in that folder.

Each measurement is a process of its own, and counts processor time. The motion is synthetic, an
hour over and over. A week's files take 3 GB in the temporary folder.
"""

import io
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from pathlib import Path

import sparsimu
from sparsimu import tables

_PANDAS_ROWS = 1_000_000
_PAIRED = ("read", "analyze")


def _read(path: str) -> None:
    deque(tables.TableStream(path, None).nodes["node"], maxlen=0)


def _parse_with_pandas(path: str, *, dates: bool) -> None:
    import pandas as pd

    deque(pd.read_csv(path, parse_dates=["time"] * dates, chunksize=_PANDAS_ROWS), maxlen=0)


def _run(*arguments: str) -> None:
    from sparsimu import cli

    sys.argv[1:] = arguments
    with redirect_stdout(io.StringIO()), redirect_stderr(errors := io.StringIO()):
        try:
            cli.main()
        except SystemExit as stop:
            if stop.code:
                raise SystemExit(errors.getvalue()) from None


def _refuse(path: str) -> None:
    try:
        sparsimu.analyze(path)
    except sparsimu.SparsimuError as error:
        print(" ", str(error).replace(path, "")[2:72], file=sys.stderr)
    else:
        raise SystemExit(f"{path} was not refused")


_WORK: dict[str, Callable[[str], object]] = {
    "analyze": lambda path: _run("analyze", path),
    "encode": lambda path: _run("encode", path, "-o", f"{path}.simu"),
    "read": _read,
    "pandas": partial(_parse_with_pandas, dates=True),
    "pandas, dates as text": partial(_parse_with_pandas, dates=False),
    "refuse": _refuse,
}


def measure(work: str, path: Path, checkout: Path | None = None) -> float:
    command = [sys.executable, "-m", __spec__.name, work, str(path)]
    folders = [str(checkout / name) for name in ("host", "shared_spec")] if checkout else []
    search = os.pathsep.join([*folders, os.environ.get("PYTHONPATH", "")])
    environment = os.environ | {"PYTHONPATH": search}
    taken_s, peak_mb = json.loads(subprocess.check_output(command, env=environment))
    size = f"{path.stat().st_size / 1e6:,.0f} MB"
    work += ", other code" * bool(checkout)
    print(f"{work:<22} {path.name:<12} {size:>9} {taken_s:7.1f} s {peak_mb:5.0f} MB", flush=True)
    return taken_s


def write(kind: str, path: Path, hours: float = 0) -> Path:
    """In another process, since a child starts with the peak memory of its parent."""
    command = [sys.executable, "-m", "tools.tables.long_files", kind, str(path), str(hours)]
    subprocess.run(command, check=True)
    return path


def week(folder: Path, days: float) -> None:
    tenth, whole = (folder / name for name in ("tenth.csv", "whole.csv"))
    tenth_s = measure("analyze", write("csv", tenth, 2.4 * days))
    measure("encode", tenth)
    whole_s = measure("analyze", write("csv", whole, 24 * days))
    print(f"  {whole_s / tenth_s:.1f} times the time of a tenth")
    read_s = measure("read", whole)
    for peer in ("pandas", "pandas, dates as text"):
        print(f"  reading takes {read_s / measure(peer, whole):.2f} times as long")
    whole.unlink()
    measure("analyze", write("cwa", folder / "whole.cwa", 24 * days))


def against(folder: Path, checkout: Path) -> None:
    whole = write("csv", folder / "whole.csv", 24 * 7)
    # Side by side, both meet the same load.
    with ThreadPoolExecutor() as pool:
        runs = {work: pool.map(partial(measure, work, whole), [None, checkout]) for work in _PAIRED}
    for work, (ours_s, theirs_s) in runs.items():
        print(f"{work}: this code takes {ours_s / theirs_s:.2f} times as long")


def main(what: str = "week", argument: str = "7") -> None:
    if what in _WORK:
        _WORK[what](argument)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        print(
            json.dumps([time.process_time(), peak / (1e6 if sys.platform == "darwin" else 976.6)])
        )
        return
    with tempfile.TemporaryDirectory() as folder:
        if what == "week":
            week(Path(folder), float(argument))
        elif what == "against":
            against(Path(folder), Path(argument))
        else:
            for kind in ("line", "json", "columns", "workbook", "gzip"):
                measure("refuse", write(kind, Path(folder, kind)))


if __name__ == "__main__":
    main(*sys.argv[1:])
