"""Capture's options from a TOML file, which keeps secrets out of the process list."""

import tomllib
from datetime import time
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, get_args

import typer

from sparsimu.errors import SparsimuError

_WANTED: dict[type, tuple[tuple[type, ...], str]] = {
    bool: ((bool,), "true or false"),
    int: ((int,), "a whole number, without quotes"),
    float: ((int, float), "a number, without quotes"),
    str: ((str,), "one text in quotes"),
}


def _read(context: typer.Context, path: Path | None) -> None:
    """Make the file's values the defaults, so that a flag still wins. No message quotes one."""
    if path is None:
        return
    root: Any = context.find_root().command
    flags = {_key(each): each for each in root.commands["capture"].params if each.name != "config"}
    context.default_map = {}
    for key, value in _table(path).items():
        flag = flags.get(key.replace("_", "-"))
        if flag is None:
            close = get_close_matches(key, flags, 1)
            advice = f"did you mean {close[0]}?" if close else "use the names of capture's flags"
            shown = key if key.replace("-", "_").isidentifier() else "a quoted name"
            raise SparsimuError(f"{path}: {shown} is no option; {advice}")
        if flag.name in context.default_map:
            raise SparsimuError(f"{path}: {_key(flag)} is given twice")
        context.default_map[flag.name] = _checked(flag, value, f"{path}: {key}", context)


def _table(path: Path) -> dict[str, Any]:
    from sparsimu.alarms.addresses import text_of

    try:
        return tomllib.loads(text_of(path.expanduser().read_bytes()))
    except UnicodeError:
        raise SparsimuError(f"{path} is not UTF-8 text; save it as that") from None
    except tomllib.TOMLDecodeError as error:
        raise SparsimuError(
            f'{path} is not valid TOML: {error}; write each line as in wearer = "Ann"'
        ) from None


def _key(flag: Any) -> str:
    return max(flag.opts, key=len).lstrip("-")


def _checked(flag: Any, value: Any, name: str, context: typer.Context) -> Any:
    is_list = flag.multiple or flag.nargs < 0
    values = value if is_list and isinstance(value, list) else [value]
    values = [f"{each:%H:%M}" if isinstance(each, time) else each for each in values]
    kinds, wanted = _WANTED[_plain_type(flag.name)]
    if any(type(each) not in kinds for each in values):
        raise SparsimuError(f"{name} takes {'a list of texts in quotes' if is_list else wanted}")
    value = values if is_list else values[0]
    try:
        flag.process_value(context, value)
    except typer.BadParameter:
        raise SparsimuError(f"{name} is out of range; see sparsimu capture --help") from None
    return value


def _plain_type(name: str) -> type:
    from sparsimu.cli.capture import command

    kind = command.__annotations__[name]
    while get_args(kind):
        kind = get_args(kind)[0]
    return kind if kind in _WANTED else str


Config = Annotated[
    Path | None,
    typer.Option(
        "--config",
        callback=_read,
        is_eager=True,
        help="Take capture's options from this TOML file. A flag wins over it.",
    ),
]
