"""The keys of a user's wireless boards: one file for each name, readable by that user alone.

Beside a Wi-Fi board's key is the address at which it last answered.
"""

import ipaddress
import json
import os
import tempfile
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote, unquote

from platformdirs import user_config_path

from sparsimu.errors import SparsimuError
from sparsimu_spec.session import KEY_BYTES

_FORMAT = 1


def key_folder() -> Path:
    folder = os.environ.get("SPARSIMU_CONFIG") or user_config_path("sparsimu", appauthor=False)
    return Path(folder, "keys")


def key_path(name: str) -> Path:
    return key_folder() / f"{quote(name, safe='')}.json"


def load_key(name: str) -> bytes | None:
    """Return the key of the board with this name, if there is one."""
    path = key_path(name)
    try:
        stored = json.loads(path.read_bytes())
        if stored["format"] == _FORMAT and len(key := bytes.fromhex(stored["key"])) == KEY_BYTES:
            return key
    except FileNotFoundError:
        return None
    except OSError as error:
        raise SparsimuError(f"cannot read the key {path}: {error.strerror}") from error
    except (ValueError, KeyError, TypeError):
        pass
    raise SparsimuError(
        f"{path} is damaged or from a newer Sparsimu; "
        f"make a new key with `sparsimu deploy --link ble --name {name}`, or with --link wifi"
    )


def all_keys() -> dict[str, bytes]:
    """Return every key that can be read, by name."""
    found = {}
    for path in sorted(key_folder().glob("*.json")):
        with suppress(SparsimuError):
            if key := load_key(name := unquote(path.stem)):
                found[name] = key
    return found


def save_key(name: str, key: bytes) -> Path:
    path = key_path(name)
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        # A temporary file is private from its first moment.
        with tempfile.NamedTemporaryFile("w", dir=path.parent, delete=False) as draft:
            json.dump({"format": _FORMAT, "key": key.hex()}, draft)
        Path(draft.name).replace(path)
    except OSError as error:
        raise SparsimuError(
            f"cannot store the key in {path.parent}: {error.strerror}; "
            "set SPARSIMU_CONFIG to a folder that you can write to"
        ) from error
    return path


def forget_key(name: str) -> None:
    key_path(name).unlink(missing_ok=True)


def load_address(name: str) -> str | None:
    with suppress(OSError, ValueError):
        return str(ipaddress.IPv4Address(_address_path(name).read_text().strip()))
    return None


def save_address(name: str, address: str) -> None:
    with suppress(OSError):  # It only spares a look-up.
        if load_address(name) != address:
            _address_path(name).write_text(address + "\n")


def _address_path(name: str) -> Path:
    return key_path(name).with_suffix(".address")
