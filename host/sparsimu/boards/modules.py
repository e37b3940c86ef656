"""Which of the firmware's modules a board needs for its settings."""

import ast
from collections.abc import Iterator
from functools import lru_cache
from pathlib import PurePosixPath

from sparsimu import bundled
from sparsimu.boards.config import Config
from sparsimu_spec.settings import Settings, SettingsError

PACKAGES = ("sparsimu_node", "sparsimu_spec")

Files = dict[str, bytes]
"""Contents, by path from the board's library folder."""


def all_sources() -> Files:
    folders = (bundled.FIRMWARE / PACKAGES[0], bundled.SPEC_PACKAGE)
    return {
        source.relative_to(folder.parent).as_posix(): source.read_bytes()
        for folder in folders
        for source in sorted(folder.rglob("*.py"))
    }


def needed_sources(config: Config) -> Files:
    """Return all that start-up and the self-test can import with these settings."""
    sources = all_sources()
    try:
        options = {f"{PACKAGES[0]}/{name}.py": is_on for name, is_on in _options(config).items()}
    except (SettingsError, TypeError):
        return sources  # The settings were edited on the board, which will say what is wrong.
    waiting = [f"{PACKAGES[0]}/{name}.py" for name in ("start", "checks/selftest", "checks/trial")]
    waiting += [path for path, is_on in options.items() if is_on]
    needed = set()
    while waiting:
        if (path := waiting.pop()) in sources and path not in needed:
            needed.add(path)
            waiting += [f"{folder}/__init__.py" for folder in PurePosixPath(path).parents]
            imports = _imports_of(path, sources[path])
            waiting += [name for name, at_once in imports if at_once or name not in options]
    return {path: source for path, source in sources.items() if path in needed}


def _options(config: Config) -> dict[str, object]:
    """Return each module that a function imports only for some settings, and whether for these."""
    settings, link = Settings(**config.get("settings") or {}), config.get("link")
    has_button = config.get("button") is not None
    has_pins = has_button or config.get("buzzer") is not None
    guarded = has_pins or config.get("log") or config.get("batch", 1) > 1
    return {
        "coders/projection": settings.projects,
        "coders/thresholding": settings.projects and settings.transform == "db2",
        "coders/wavelet": settings.profile == "wavelet",
        "coders/lossless": settings.profile == "lossless",
        "coders/day": settings.profile == "day",
        "coders/layered": settings.profile == "layered",
        "coders/rest": settings.rest_mg,
        "links/ble_link": link == "ble",
        "links/wifi_link": link == "wifi",
        "links/session": link in ("ble", "wifi"),
        "faults/radio": link in ("ble", "wifi"),
        "log/outbox": config.get("log"),
        "alarm/fall_detector": guarded,
        "alarm/guard": guarded,
        "alarm/events": guarded,
        "alarm/button": has_button,
        "checks/alarm_vectors": guarded,
        "sensor/battery": config.get("battery"),
        "low_power": config.get("low_power"),
    }


@lru_cache(maxsize=256)
def _imports_of(path: str, source: bytes) -> list[tuple[str, bool]]:
    return list(_imports(ast.parse(source), PurePosixPath(path)))


def _imports(
    node: ast.AST, path: PurePosixPath, at_once: bool = True
) -> Iterator[tuple[str, bool]]:
    """Yield each file that an import may mean, and whether it runs when the module is loaded."""
    match node:
        case ast.If(ast.Name("TYPE_CHECKING")):
            pass
        case ast.ImportFrom(module, names, level):
            base = path.parents[level - 1] if level else PurePosixPath()
            target = base.joinpath(*(module or "").split("."))
            yield f"{target}.py", at_once
            yield from ((f"{target / alias.name}.py", at_once) for alias in names)
        case _:
            for child in ast.iter_child_nodes(node):
                yield from _imports(child, path, at_once and not isinstance(node, ast.FunctionDef))
