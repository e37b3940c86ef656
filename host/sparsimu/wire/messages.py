"""The payloads of description, window and rest frames (SPEC.md, "Frames")."""

import struct
from dataclasses import dataclass
from typing import Any, NamedTuple

from sparsimu.errors import SparsimuError
from sparsimu.wire.framing import Frame, build_frame
from sparsimu_spec import frames, log
from sparsimu_spec.rest import MAX_WINDOWS
from sparsimu_spec.settings import Settings, SettingsError

UNKNOWN_MOUNTING = (0,) * 9

_STATE = struct.Struct(frames.DESCRIPTION_STATE)
_NODE = struct.Struct(frames.DESCRIPTION_NODE)
_SETTINGS = struct.Struct(frames.DESCRIPTION_SETTINGS)
_NAME_AT = _STATE.size + _NODE.size + _SETTINGS.size + 2
_ADDITIONS = struct.Struct(frames.DESCRIPTION_ADDITIONS)
_BATTERY = struct.Struct(frames.DESCRIPTION_BATTERY)
_WINDOW = struct.Struct(frames.WINDOW_HEADER)


class BadFrame(SparsimuError):
    """A frame passed its CRC but cannot be used."""


@dataclass(frozen=True)
class Description:
    """What a node says about itself and the stream of one boot.

    Attributes:
        proof: What its coder made of the known samples. Format 1.0 has none, and so no rest.
        extra: The state of its log, if it keeps one.
        battery_mv: Its battery's voltage, if it measures that.
        low_battery_mv: The voltage at or below which that battery is low.
    """

    settings: Settings
    matrix_checksum: int
    name: str
    node_id: int
    boot: int
    time_ms: int = 0
    next_window: int = 0
    firmware: tuple[int, ...] = (0, 0, 0)
    sensor_id: int = 0
    filter_hz: int = 0
    mounting: tuple[int, ...] = UNKNOWN_MOUNTING
    batch: int = 1
    is_answer: bool = False
    from_table: bool = False
    proof: int | None = None
    extra: bytes = b""
    battery_mv: int | None = None
    low_battery_mv: int = 0

    @property
    def interval_s(self) -> float:
        """The longest that the board normally goes without sending motion."""
        settings = self.settings
        held_windows = settings.rest_windows - 1 if settings.rest_mg else 0
        return (self.batch + held_windows) * settings.window / settings.rate_hz

    def to_frame(self) -> bytes:
        name = self.name.encode()
        minor = 0 if self.proof is None else 1 if self.battery_mv is None else 2
        hardware = (self.node_id, bytes(self.firmware), self.sensor_id, self.filter_hz)
        fields = [
            _STATE.pack(frames.FORMAT_MAJOR, minor, self.boot, self.time_ms, self.next_window),
            _NODE.pack(*hardware, *self.mounting),
            frames.pack_settings(self.settings, self.matrix_checksum),
            bytes([self.batch, len(name)]) + name,
        ]
        if self.proof is not None:
            fields.append(frames.pack_additions(self.settings, self.proof) + self.extra)
        if minor == 2:
            fields.append(_BATTERY.pack(self.battery_mv, self.low_battery_mv))
        flags = frames.FLAG_ANSWER * self.is_answer | frames.FLAG_TABLE * self.from_table
        return build_frame(frames.KIND_DESCRIPTION | flags, b"".join(fields))

    @classmethod
    def from_frame(cls, frame: Frame) -> "Description":
        payload = frame.payload
        if payload and payload[0] != frames.FORMAT_MAJOR:
            raise BadFrame(
                f"the stream has format version {payload[0]} and this Sparsimu reads version "
                f"{frames.FORMAT_MAJOR}; upgrade Sparsimu"
            )
        if len(payload) < _NAME_AT:
            raise BadFrame("a description frame is too short; deploy the firmware again")
        _, minor, boot, time_ms, next_window = _STATE.unpack_from(payload)
        node_id, firmware, sensor_id, filter_hz, *mounting = _NODE.unpack_from(payload, _STATE.size)
        *codes, checksum = _SETTINGS.unpack_from(payload, _STATE.size + _NODE.size)
        batch, name_size = payload[_NAME_AT - 2 : _NAME_AT]
        name = payload[_NAME_AT : _NAME_AT + min(name_size, frames.MAX_NAME_BYTES)]
        values: dict[str, Any] = dict(zip(frames.SETTINGS_ORDER, codes, strict=True))
        proof, additions = None, payload[_NAME_AT + name_size :] if minor else b""
        if len(additions) >= _ADDITIONS.size:
            proof, values["rest_mg"], values["rest_windows"] = _ADDITIONS.unpack_from(additions)
        log_state, battery_mv, low_battery_mv = _read_ending(additions[_ADDITIONS.size :], minor)
        return cls(
            _read_settings(values),
            checksum,
            name.decode(errors="ignore"),
            node_id,
            boot,
            time_ms & frames.COUNTER_MASK,
            next_window & frames.COUNTER_MASK,
            tuple(firmware),
            sensor_id,
            filter_hz,
            tuple(mounting),
            max(batch, 1),
            is_answer=bool(frame.flags & frames.FLAG_ANSWER),
            from_table=bool(frame.flags & frames.FLAG_TABLE),
            proof=proof,
            extra=log_state,
            battery_mv=battery_mv,
            low_battery_mv=low_battery_mv,
        )


class WindowFrame(NamedTuple):
    """A window, one part of its rows, or a run of rest that starts with window `number`.

    `span` is a window's first real sample and their number.
    """

    boot: int
    number: int
    time_ms: int
    body: bytes
    span: tuple[int, int] | None = None
    part: int | None = None
    clipped: bool = False
    after_gap: bool = False
    rest: bool = False

    @property
    def windows(self) -> int:
        """How many windows the frame covers."""
        return self.body[0] if self.rest else 1

    def to_frame(self) -> bytes:
        index, time_ms = self.number & frames.COUNTER_MASK, self.time_ms & frames.COUNTER_MASK
        header = _WINDOW.pack(
            self.boot, index & 0xFFFF, index >> 16, time_ms & 0xFFFF, time_ms >> 16
        )
        flags = frames.FLAG_CLIPPED * self.clipped | frames.FLAG_GAP * self.after_gap
        if self.span:
            flags |= frames.FLAG_SPAN
            header += struct.pack("<HH", *self.span)
        if self.part is not None:
            flags |= frames.FLAG_PART
            header += bytes([self.part])
        kind = frames.KIND_REST if self.rest else frames.KIND_WINDOW
        return build_frame(kind | flags, header + self.body)

    @classmethod
    def from_frame(cls, frame: Frame) -> "WindowFrame":
        payload, flags = frame.payload, frame.flags
        part_at = _WINDOW.size + (4 if flags & frames.FLAG_SPAN else 0)
        body_at = part_at + (1 if flags & frames.FLAG_PART else 0)
        if len(payload) <= body_at:
            raise BadFrame("a window frame is too short")
        rest = frame.kind == frames.KIND_REST
        if rest and (body_at > _WINDOW.size or not 0 < payload[body_at] <= MAX_WINDOWS):
            raise BadFrame("a frame of rest is malformed")
        boot, index_low, index_high, time_low, time_high = _WINDOW.unpack_from(payload)
        return cls(
            boot,
            index_high << 16 | index_low,
            time_high << 16 | time_low,
            payload[body_at:],
            struct.unpack_from("<HH", payload, _WINDOW.size) if flags & frames.FLAG_SPAN else None,
            payload[part_at] if flags & frames.FLAG_PART else None,
            bool(flags & frames.FLAG_CLIPPED),
            bool(flags & frames.FLAG_GAP),
            rest,
        )


def unwrap(counter: int, near: float) -> int:
    """Return the number closest to `near` whose low 24 bits are `counter`."""
    period = frames.COUNTER_MASK + 1
    return counter + period * round((near - counter) / period)


def _read_ending(data: bytes, minor: int) -> tuple[bytes, int | None, int]:
    """Return the state of any log, and the voltages of any battery."""
    at = log.STATE_SIZE if len(data) >= log.STATE_SIZE else 0
    if minor < 2 or len(data) < at + _BATTERY.size:
        return data[:at], None, 0
    battery_mv, low_battery_mv = _BATTERY.unpack_from(data, at)
    return data[:at], battery_mv or None, low_battery_mv


def _read_settings(values: dict[str, Any]) -> Settings:
    for name, choices in frames.NAMED_SETTINGS.items():
        values[name] = choices[values[name]] if values[name] < len(choices) else values[name]
    try:
        return Settings(**values)
    except SettingsError as error:
        raise BadFrame(
            f"the stream's settings are refused: {error}; upgrade Sparsimu or deploy again"
        ) from None
