"""Holding a board's machine code to this computer's bytes, since its compiler may be faulty."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sparsimu import bundled
from sparsimu.boards import modules, selftest
from sparsimu.boards.board import Board
from sparsimu.boards.config import Config
from sparsimu.boards.repl import BoardCodeError, NoAnswer, Repl
from sparsimu.codec.board_alarm import make_alarm_case
from sparsimu.errors import SparsimuError
from sparsimu.wire.cases import make_case
from sparsimu_spec.settings import Settings

CURE = "put another MicroPython release on it from https://micropython.org/download"
_OUTPUTS = {"encode": ("matrix_checksum", "frames"), "detect": ("scores", "alarms")}


@dataclass(frozen=True)
class Vector:
    """A function of the firmware's self-test, its argument, and what it must return."""

    name: str
    function: str
    case: dict[str, Any]
    answer: object

    def fault_on(self, repl: Repl) -> str | None:
        """Say what is wrong with the board's answer. Raises if there is none."""
        try:
            if selftest.call(repl, self.function, self.case) == self.answer:
                return None
        except BoardCodeError as error:
            if str(error).startswith("MemoryError"):
                raise selftest.OutOfMemory from error
            return f"{self.name} ({error})"
        except NoAnswer as error:
            raise SparsimuError(
                f"the board hung or crashed on the test vector for {self.name}; "
                f"unplug it, and if the cable is sound, {CURE}"
            ) from error
        return self.name


def prove(repl: Repl, board: Board, config: Config) -> None:
    """Refuse a board that gets wrong bytes from the code that these settings use."""
    wrong = [fault for each in chosen_vectors(config) if (fault := each.fault_on(repl))]
    if wrong:
        raise SparsimuError(f"the board ({board}) gives wrong bytes for {wrong[0]}; {CURE}")


def chosen_vectors(config: Config) -> Iterator[Vector]:
    settings = Settings(**config["settings"])
    name = f"the {settings.profile} profile's encoder"
    yield _vector("encode", make_case(name, settings, _hard_counts(settings)))
    if config["guarded"]:
        # Seconds at a higher rate would not fit a board's heap.
        lighter = Settings(**config["settings"] | {"rate_hz": min(settings.rate_hz, 100)})
        yield _vector("detect", make_alarm_case("the fall detector", lighter, _tumble(lighter)))
    if config["key"]:
        yield from _session_vectors()


def published_vectors(board: Board, config: Config | None) -> Iterator[Vector]:
    """Yield those that need no more than the modules of these settings, or with None all."""
    installed = modules.all_sources() if config is None else modules.needed_sources(config)
    for case in [*_load("windows.json")["cases"], _load("rest.json")["cases"][0]]:
        if modules.needed_sources({"settings": case["settings"]}).keys() <= installed.keys():
            yield _vector("encode", case)
    if config is None or config["guarded"]:
        yield _vector("detect", _load("alarm.json")["cases"][0])
    if board.has_aes and (config is None or config["key"]):
        yield from _session_vectors()


def _hard_counts(settings: Settings) -> NDArray[np.integer]:
    """Any rest, then a window of movement that reaches both ends of the scale, and part of one."""
    random = np.random.default_rng(0)
    size = settings.window + settings.window // 3
    steps = random.integers(-1, 2, (size, settings.channels)) * np.geomspace(1, 4000, size)[:, None]
    moving = np.clip(steps.cumsum(axis=0), -32768, 32767).astype(np.int64)
    moving[settings.window // 2, :2] = (32767, -32768)
    resting = random.integers(
        -1, 2, (2 * settings.window * bool(settings.rest_mg), settings.channels)
    )
    resting[:, 1] -= settings.counts_per_g
    return np.concatenate([resting, moving])


def _tumble(settings: Settings) -> NDArray[np.integer]:
    """Synthetic: upright, a drop, a jolt, and on one side."""
    time_s = np.arange(7 * settings.rate_hz) / settings.rate_hz
    acc_g = np.random.default_rng(0).normal(0, 0.02, (len(time_s), settings.channels))
    acc_g[time_s < 3.2, 0] += 1
    acc_g[(time_s >= 3.6) & (time_s < 3.7), :3] += (2, -1, 4)
    acc_g[time_s >= 3.6, 2] += 1
    return np.clip(acc_g * settings.counts_per_g, -32768, 32767).astype(np.int64)


def _vector(function: str, case: dict[str, Any]) -> Vector:
    answer = {name: case[name] for name in _OUTPUTS[function]}
    given = {name: value for name, value in case.items() if name not in answer}
    return Vector(case["name"], function, given, answer)


def _session_vectors() -> Iterator[Vector]:
    for case in _load("ble.json"):
        yield Vector(f"the radio's session ({case['name']})", "converses", case, True)


def _load(name: str) -> Any:
    return json.loads((bundled.VECTORS / name).read_text(encoding="utf-8"))
