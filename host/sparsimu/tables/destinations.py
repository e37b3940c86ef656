"""Where tables go. These checks load no table library, so they can run before any work."""

from collections.abc import Sequence
from pathlib import Path

from sparsimu.errors import SparsimuError
from sparsimu.event_kinds import LISTED
from sparsimu.outputs import PathLike

MOTION_FORMATS = ("csv", "parquet", "npz")
RESULT_FORMATS = ("csv", "parquet")
EVENT_TABLES = (*LISTED, "steps", "hours", "days", "visits")


def format_of(path: PathLike, formats: Sequence[str]) -> str:
    suffix = Path(path).suffix.lower().removeprefix(".")
    name = "csv" if suffix in ("", "txt") else suffix
    if name not in formats:
        endings = ", ".join(f".{each}" for each in formats)
        raise SparsimuError(f"cannot write {path}; end its name in one of {endings}")
    return name


def make_folder(path: PathLike, format: str, formats: Sequence[str]) -> Path:
    """Make sure that there is a folder for tables of `format`."""
    if format not in formats:
        raise SparsimuError(f"--format must be one of {', '.join(formats)}, not {format!r}")
    folder = Path(path)
    if not folder.is_dir() and (folder.exists() or folder.suffix[1:].lower() in MOTION_FORMATS):
        raise SparsimuError(f"{folder} is to hold several tables; give the name of a folder")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SparsimuError(f"cannot make the folder {folder}: {error.strerror}") from error
    return folder


def event_paths(folder: PathLike, format: str) -> dict[str, Path]:
    folder = make_folder(folder, format, RESULT_FORMATS)
    return {name: folder / f"{name}.{format}" for name in EVENT_TABLES}
