"""Addresses hold secrets, so they can be kept off the command line."""

import os
import ssl
import sys
from collections.abc import Sequence
from pathlib import Path

from sparsimu.errors import SparsimuError


def read_addresses(given: str | Sequence[str] | None) -> list[str]:
    """Replace each `@FILE` by the addresses in it: one a line, with `#` before a comment line."""
    addresses = []
    for each in [given] if isinstance(given, str) else given or ():
        addresses += _lines_of(Path(each[1:]).expanduser()) if each.startswith("@") else [each]
    return list(dict.fromkeys(addresses))


def text_of(data: bytes) -> str:
    """Decode a file as Notepad or PowerShell may have saved it."""
    return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")


def _lines_of(path: Path) -> list[str]:
    try:
        text = text_of(path.read_bytes())
    except (OSError, ValueError) as error:
        # Not the path: someone may have put the @ before the address itself.
        cause = getattr(error, "strerror", None) or "it is not UTF-8 text"
        raise SparsimuError(f"cannot read the file named after @: {cause}") from None
    lines = [line for line in map(str.strip, text.splitlines()) if line and line[0] != "#"]
    if not lines:
        raise SparsimuError(f"{path} holds no address; write one on each line")
    return lines


def ensure_certificates() -> None:
    """Give TLS certifi's authorities where Python has none, as python.org's macOS build."""
    paths = ssl.get_default_verify_paths()
    if sys.platform != "win32" and not (paths.cafile or paths.capath):
        import certifi

        os.environ.setdefault(paths.openssl_cafile_env, certifi.where())
