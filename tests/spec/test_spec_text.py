"""An encoder that follows SPEC.md line by line, and shares no code with the others."""

import json
import re
import struct
import zlib
from pathlib import Path
from types import SimpleNamespace

import pytest

FOLDER = Path(__file__).parents[2] / "shared_spec"
TEXT = (FOLDER / "SPEC.md").read_text()
G = bytes.fromhex("".join(re.findall(r"^    ([0-9a-f]{64})$", TEXT, re.MULTILINE)))


def table_row(name):
    line = re.search(rf"^\| {name} \|(.*)", TEXT, re.MULTILINE)[1]
    return [int(number) for number in re.findall(r"-?\d+", line)]


def generator(seed):
    state = 1 + 16001 * seed
    for count in range(1 << 30):
        state = 32760 * (state & 32767) + (state >> 15)
        if count >= 8:
            yield state & 32767


def shuffle(draws, deck, count):
    for i in range(count):
        j = i + (next(draws) * (len(deck) - i) >> 15)
        deck[i], deck[j] = deck[j], deck[i]
    return deck


def permuted_columns(s, length):
    draws, deck, columns = generator(s.seed), list(range(s.rows)), []
    for _ in range(length):
        if s.matrix == "sparse":
            ones = shuffle(draws, deck, s.density)[: s.density]
            columns.append([int(row in ones) for row in range(s.rows)])
        else:
            rs = [next(draws) >> 7 for _ in range(s.rows)]
            sizes = G if s.matrix == "gaussian" else [1] * 128
            columns.append([-sizes[r & 127] if r >= 128 else sizes[r] for r in rs])
    order = list(range(length))
    if s.transform == "db2":
        shuffle(generator(s.seed ^ 65535), order, length)
    return [columns[j] for j in order]


def layered_columns(s, is_smooth):
    draws, columns = generator(s.seed), []
    for j in range(s.window):
        column = [
            int(s.window * r // s.rows <= j <= s.window * (r + 1) // s.rows) for r in range(s.rows)
        ]
        ones = sum(column) + (0 if is_smooth else s.density)
        while sum(column) < ones:
            column[next(draws) * s.rows >> 15] = 1
        columns.append(column)
    return columns


def smooth(s, channels):
    def change(lag, start, stop):
        even = [i for i in range(2, s.window, 2) if start <= i < stop]
        return sum(abs(x[i] - x[i - lag]) for x in channels[:3] for i in even)

    near = [change(1, s.window * b // 8, s.window * (b + 1) // 8) for b in range(8)]
    return 4 * max(near) <= sum(near) <= change(2, 0, s.window)


def level(x, periodic):
    padded = x[-2:] + x if periodic else x[1::-1] + x + x[::-1]
    starts = range(0, 2 * (len(x) // 2 if periodic else (len(x) + 3) // 2), 2)
    return [
        [(sum(tap * padded[k + i] for i, tap in enumerate(taps)) + 2048) >> 12 for k in starts]
        for taps in ((1978, 3426, 918, -530), (-530, -918, 3426, -1978))
    ]


def quantised(value, rounding, step):
    return (1 if value >= 0 else -1) * ((abs(value) + rounding) // step)


def vectors_and_means(s, channels):
    if s.transform == "none":
        means = [(sum(x) + s.window // 2) // s.window for x in channels]
        return [
            ([v - m for v in x], struct.pack("<h", m)) for x, m in zip(channels, means, strict=True)
        ]
    vectors = []
    for start in range(0, s.channels, 3):
        v = []
        for x in channels[start : start + 3]:
            a, d = level(level(level(x, False)[0], False)[0], False)
            v += a + d
        kept = [j for _, j in sorted((-abs(value), j) for j, value in enumerate(v))[: s.keep]]
        vectors.append(([value * (j in kept) for j, value in enumerate(v)], b""))
    return vectors


def projected_bodies(s, channels):
    scales, codes, top = b"", [], 2 ** (s.bits - 1) - 1
    is_smooth = s.profile == "layered" and smooth(s, channels)
    for v, mean in vectors_and_means(s, channels):
        columns = (
            layered_columns(s, is_smooth) if s.profile == "layered" else permuted_columns(s, len(v))
        )
        flag = 0x8000 if is_smooth and not scales else 0
        y = [sum(columns[j][r] * v[j] for j in range(len(v))) for r in range(s.rows)]
        mantissa, shift = (max(1, *map(abs, y)) + top - 1) // top, 0
        while mantissa >= 2048:
            mantissa, shift = (mantissa + 1) >> 1, shift + 1
        scales += struct.pack("<H", flag + (shift << 11 | mantissa)) + mean
        codes.append(
            [top + quantised(each, (mantissa << shift) // 2, mantissa << shift) for each in y]
        )
    for p in range(s.parts):
        rows = slice(s.rows * p // s.parts, s.rows * (p + 1) // s.parts)
        part = [code for vector in codes for code in vector[rows]]
        number = sum(code << s.bits * i for i, code in enumerate(part))
        yield scales + number.to_bytes((s.bits * len(part) + 7) // 8, "little")


def lossless_values(x):
    d = [0, *(x[i] - x[i - 1] for i in range(1, len(x))), 0]
    weights = table_row("near, far")
    options = [
        [x[0], *(d[i] - ((near * d[i - 1] + far * d[i - 2] + 8) >> 4) for i in range(1, len(x)))]
        for near, far in zip(weights[::2], weights[1::2], strict=True)
    ]
    tag = min(range(4), key=lambda tag: sum(map(abs, options[tag][3::4])))
    return options[tag], tag


def wavelet_values(s, x, channel):
    step = max(8, 7 * s.error_mg * 16384 // (1000 * s.range_g if channel < 3 else 10 * s.range_dps))
    details = []
    for _ in range(4):
        x, d = level(x, True)
        details = d + details
    tag = 0
    if s.profile == "day":
        activity = sum(map(abs, details)) // s.window
        tag = max(t for t, least in enumerate(table_row("least")) if 8 * activity >= least * step)
        step = table_row("quarters")[tag] * step >> 2
    q = [quantised(c, step >> 1, step) for c in x]
    differences = [q[i] - q[i - 1] for i in range(1, len(q))]
    return [q[0], *differences, *(quantised(c, 3 * step >> 3, step) for c in details)], tag


def bounds_of(key):
    rows = zip(*map(table_row, ("least key", "zero", "slope", "offset")), strict=True)
    _, zero, slope, offset = [row for row in rows if row[0] <= key][-1]
    bounds, spare = [], 4064
    for symbol in range(32):
        bounds.append(4064 - spare + symbol)
        spare -= spare * slope // (slope + offset + symbol) if symbol else spare * zero >> 8
    return [*bounds, 4096]


def rans(items):
    state, output = 65536, []

    def emit_while_at_least(limit):
        nonlocal state
        while state >= limit:
            output.insert(0, state & 255)
            state >>= 8

    for v, shift, bound in reversed(items):
        high, low = divmod(abs(v), 1 << shift)
        puts = [((v < 0) << shift | low, shift + 1) if v else (0, shift)]
        for bits, n in puts + ([(high & 511, 9), (high >> 9, 9)] if high >= 31 else []):
            emit_while_at_least(2 ** (24 - n))
            state = state << n | bits
        symbol = min(high, 31)
        f = bound[symbol + 1] - bound[symbol]
        emit_while_at_least(f << 12)
        state = (state // f << 12) + state % f + bound[symbol]
    return state.to_bytes(3, "big") + bytes(output)


def coded_bodies(s, channels):
    heads, items, n, t = b"", [], s.window, []
    for channel, x in enumerate(channels):
        v, tag = lossless_values(x) if s.profile == "lossless" else wavelet_values(s, x, channel)
        size = [0, *(min(abs(value), 65535) for value in v[1:])]
        scale = sum(size[1:5]).bit_length()
        heads, recent = heads + struct.pack("<Bh", tag << 5 | scale, v[0]), 3 << scale
        for i in range(1, n):
            beside = recent if channel in (0, 3) else 8 * (t[i] + t[min(i + 1, n - 1)])
            parent = 8 * size[i >> 1] if s.profile != "lossless" and i >= n // 8 else recent
            expected = (2 * recent + beside + parent) >> 2
            shift = (expected >> 6).bit_length()
            items.append((v[i], shift, bounds_of((expected >> shift) + 64 * (shift > 0))))
            recent = (3 * recent >> 2) + 4 * size[i]
        t = size
    body, raw = heads + rans(items), b"".join(struct.pack(f"<{n}h", *x) for x in channels)
    return [body if len(body) <= len(raw) else b"\xff" + raw]


def sensors_at_rest(s, channels):
    """Yield, for each sensor, its blocks' powers and each of its channels' means."""
    count = (s.window + 63) // 64
    blocks = [slice(s.window * b // count, s.window * (b + 1) // count) for b in range(count)]
    for start, gain in zip(range(0, s.channels, 3), (s.range_g, s.range_dps // 125), strict=False):
        powers, means = [], [[], [], []]
        for block in blocks:
            squares, n = 0, block.stop - block.start
            for axis in range(3):
                x = channels[start + axis][block]
                means[axis].append((gain * sum(x) + 8 * n) // (16 * n))
                middle = (sum(x) + n // 2) // n
                squares += sum(min(2047, (gain * abs(v - middle) + 8) >> 4) ** 2 for v in x)
            powers.append(squares // n)
        yield powers, means


def signed(v, k):
    u = (2 * v if v >= 0 else -2 * v - 1) + 2**k
    return format(u, "b").zfill(2 * u.bit_length() - 1 - k)


def rest_body(run):
    bits, latest = "", {}
    for sensors in run:
        for sensor, (powers, means) in enumerate(sensors):
            level = ((sum(powers) // len(powers)) ** 2).bit_length()
            shift = max(0, (level - 10) >> 2)
            half = (1 << shift) >> 1
            bits += format(level, "05b")
            for channel, row in enumerate(means, 3 * sensor):
                for code in ((mean + half) >> shift for mean in row):
                    if channel in latest:
                        bits += signed(code - ((latest[channel] + half) >> shift), 1)
                    else:
                        bits += signed(code, 8)
                    latest[channel] = code << shift
    bits += "0" * (-len(bits) % 8)
    return bytes([len(run), *(int(bits[at : at + 8], 2) for at in range(0, len(bits), 8))])


def frames(s, rows, *, boot, window, time_ms, first):
    def frame(kind, number, tail):
        fields = ((boot, 2), (number % 2**24, 3), (time_ms, 3))
        payload = b"".join(value.to_bytes(size, "little") for value, size in fields) + tail
        start = struct.pack("<BBH", 0xF5, kind, len(payload)) + payload
        return start + struct.pack("<I", zlib.crc32(start))

    run, prompt, limit = [], 0, (s.rest_mg * 2048 // 1000) ** 2
    while rows:
        real, rows = rows[: s.window - first], rows[s.window - first :]
        padded = [real[0]] * first + real + [real[-1]] * (s.window - first - len(real))
        channels = [list(x) for x in zip(*padded, strict=True)]
        clipped = any(value in (-32768, 32767) for row in real for value in row)
        span = struct.pack("<HH", first, len(real)) if len(real) < s.window else b""
        sensors = list(sensors_at_rest(s, channels))
        peak = max(max(powers) for powers, _ in sensors)
        if s.rest_mg and peak <= limit and not (span or clipped):
            run.append(sensors)
            if len(run) == s.rest_windows or prompt > 0 or not rows:
                yield frame(4, window + 1 - len(run), rest_body(run))
                run = []
        else:
            if run:
                yield frame(4, window - len(run), rest_body(run))
                run = []
            kind = 2 | 0x10 * clipped | 0x40 * bool(span) | 0x80 * (s.parts > 1)
            bodies = projected_bodies if s.profile in ("gait", "fall", "layered") else coded_bodies
            for part, body in enumerate(bodies(s, channels)):
                yield frame(kind, window, span + bytes([part] * (s.parts > 1)) + body)
        prompt = s.rest_windows if peak > 16 * limit else prompt - 1
        window, first = window + 1, 0


def cases(name):
    found = json.loads((FOLDER / "vectors" / name).read_text())["cases"]
    return [pytest.param(case, id=case["name"]) for case in found]


def proofs(name):
    return json.loads((FOLDER / "vectors" / name).read_text())["proofs"]


def settings_of(case):
    return SimpleNamespace(**{"rest_mg": 0, "rest_windows": 1} | case["settings"])


@pytest.mark.parametrize("case", cases("windows.json") + cases("rest.json") + cases("layered.json"))
def test_the_text_gives_the_vectors(case):
    s = settings_of(case)
    rows = list(struct.iter_unpack(f">{s.channels}h", bytes.fromhex(case["samples"])))
    place = {name: case[name] for name in ("boot", "window", "time_ms", "first")}
    assert [frame.hex() for frame in frames(s, rows, **place)] == case["frames"]


@pytest.mark.parametrize("case", proofs("proofs.json") + proofs("layered.json"))
def test_the_text_gives_the_proofs(case):
    s, draws, proof = settings_of(case), generator(0), 0

    def sample(i, c):
        shift = 12 * i // s.window + 3 * (c % 3) if i < s.window else 11
        return 1000 * c - 1500 + ((next(draws) - 16384) >> shift)

    count = s.window * (2 if s.rest_mg else 1)
    rows = [[sample(i, c) for c in range(s.channels)] for i in range(count)]
    rows[s.window - 4][0] = 32767
    for frame in frames(s, rows, boot=0, window=0, time_ms=0, first=0):
        proof ^= int.from_bytes(frame[-4:], "little")
    assert proof == case["proof"]
