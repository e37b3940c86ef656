"""A synthetic person who walks out of range, falls there, and comes back. It is for the demo."""

import numpy as np

from sparsimu.motion import Floats, Motion
from sparsimu.simulation.simulated_board import SimulatedBoard
from sparsimu.simulation.virtual_link import VirtualLink
from sparsimu.simulation.virtual_wifi import link_to
from sparsimu.simulation.wearer import DURATION_S, RATE_HZ, synthetic_motion
from sparsimu.wire.recording import Kind, Record

PRESS_TIME_S = DURATION_S + 8
_RISING_S = 4.0
_WALKING_BACK_S = 28.0
_LEAVES, _RETURNS = 0.2, 0.85
_NOTICED_AFTER_S = 15.0
_STEP_S = 0.5


class _Records(list[Record]):
    write = list.extend

    def sync(self) -> None:
        pass


def outing_motion() -> Motion:
    """Return the demo's walk and fall, after which the wearer gets up, stands and walks again."""
    out, back = synthetic_motion(), synthetic_motion(seed=1)[: round(_WALKING_BACK_S * RATE_HZ)]
    share = np.linspace(0, 1, round(_RISING_S * RATE_HZ))
    lying, standing = (_pitch(acc_g.mean(axis=0)) for acc_g in (out.acc_g[-50:], back.acc_g[:50]))
    pitch = lying + (standing - lying) * share**2 * (3 - 2 * share)
    rising_g = np.column_stack([np.cos(pitch), 0 * pitch, -np.sin(pitch)])
    rising_g += np.random.default_rng(2).normal(0, 0.02, rising_g.shape)
    rising_dps = np.outer(-np.degrees(np.gradient(pitch)) * RATE_HZ, [0, 1, 0])
    assert out.gyr_dps is not None and back.gyr_dps is not None
    return Motion.from_samples(
        np.concatenate([out.acc_g, rising_g, back.acc_g]),
        rate_hz=RATE_HZ,
        gyr_dps=np.concatenate([out.gyr_dps, rising_dps, back.gyr_dps]),
    )


def record_at_home(board: SimulatedBoard, start_unix_s: float) -> list[Record]:
    """Return what a host records that never loses the board."""
    records = _Records()
    with link_to(board, records, start_unix_s=start_unix_s) as link:
        link.run(_STEP_S, act="play-once")
        link.reconnect()
        _run_to_the_end(link)
    return records


def record_outing(
    board: SimulatedBoard, duration_s: float, start_unix_s: float, press_s: float | None
) -> tuple[list[Record], list[Record]]:
    """Return what a host records until the board has gone, and from its return on."""
    records = _Records()

    def note(kind: Kind, data: bytes) -> None:
        records.append(Record(kind, 0, round(1000 * (start_unix_s + board.time_s)), data))

    with link_to(board, records, start_unix_s=start_unix_s) as link:
        link.run(max(1, _LEAVES * duration_s), act="play-once")
        link.connected = False
        link.run(0, act="router-off")
        note(Kind.NOTICE, b"the board is out of range; waiting for it to return")
        returns_s = max(board.time_s, min(_RETURNS * duration_s, duration_s - 5))
        if returns_s - board.time_s > _NOTICED_AFTER_S:
            link.run(_NOTICED_AFTER_S)
            note(Kind.SILENCE, round(1000 * _NOTICED_AFTER_S).to_bytes(4, "little"))
        if press_s is not None:
            link.run(press_s - board.time_s)
        link.run(returns_s - board.time_s, act="" if press_s is None else "press")
        link.run(0, act="router-on")
        link.reconnect()
        before = len(records)
        note(Kind.NOTICE, b"the board is back")
        _run_to_the_end(link)
    return records[:before], records[before:]


def _run_to_the_end(link: VirtualLink) -> None:
    while not link.board.state["finished"] or link.is_collecting:
        link.run(_STEP_S)
    link.drain()


def _pitch(gravity_g: Floats) -> float:
    return float(np.arctan2(-gravity_g[2], gravity_g[0]))
