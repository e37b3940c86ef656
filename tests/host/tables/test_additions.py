"""A known table with what real exports add: it reads as known, or a refusal says how it will."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from sparsimu.errors import SparsimuError
from sparsimu.motion import concatenate
from sparsimu.resampling import resample
from sparsimu.simulation.wearer import synthetic_motion
from sparsimu.tables import TableOptions, TableStream

UNIX_S = 1_717_493_400
# The seconds in a tick, what the clock reads at first, and the unit in a header.
CLOCKS = [
    (1, 0, "s"), (1, UNIX_S, "s"), (1e-3, 1200, "ms"), (1e-3, UNIX_S * 1e3, "ms"),
    (1e-6, 5e6, "us"), (1e-9, 0, "ns"), (1e-4, 52e5, "0.1 ms"), (1e-2, 700, "10 ms"),
    (1e-5, 0, "10 us"), (1e-7, 4e9, "100 ns"), (1 / 32768, 9e4, "1/32768 s"), (60, 0, "min"),
    (3600, 9.5, "h"), (86400, 45447.4, "days"), (86400, 739407.4, "days"),
]  # fmt: skip
SCALES = [(1, 4), (9.80665, 3), (1000, 1), (4096, 0)]  # To 1 g, and the decimals written.


@cache
def known_g(rate_hz):
    """Rest, and then a walk."""
    return resample(synthetic_motion(), rate_hz).acc_g[2 * rate_hz : 16 * rate_hz]


def extras(random, rows, sensor):
    """Return some of the columns that loggers add, for the rows of one sensor."""
    ramp = np.linspace(0, 1, rows)
    warmth = random.uniform(8, 36) + sensor + ramp * random.choice([0, 0.05, 2])
    forms = {
        random.choice(["n", "Packet", "seq", "Sample No"]): (
            (np.arange(rows) + random.integers(3)) % random.choice([8, 16, 100, 256, 10**6]), 0,
        ),
        random.choice(["Temperature", "T_chip", "temp (C)"]): (
            warmth + random.normal(0, random.choice([0, 0.03]), rows), random.integers(3),
        ),
        random.choice(["Battery", "Vcc", "level"]): [
            (87 + 5 * sensor - ramp, 0), (3.9 - 0.02 * ramp - sensor / 10, 2),
            (0.97 - 0.01 * ramp, 2), (random.normal(3900, 4, rows), 0),
        ][random.integers(4)],
    }  # fmt: skip
    return {name: texts(*form) for name, form in forms.items() if random.random() < 0.6}


def texts(values, decimals):
    return [f"{value:.{decimals}f}" for value in values]


class Export:
    """A table drawn by lot, with its true motion and the true value of each flag."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        self.rate_hz = int(random.choice([20, 25, 50, 100, 200]))
        tick_s, zero, unit = CLOCKS[random.integers(len(CLOCKS))]
        per_g, decimals = SCALES[random.integers(len(SCALES))]
        second = random.choice(["", "", "turns", "blocks", "beside"])
        named, timed = random.random() < 0.75, random.random() < 0.85 or second == "blocks"
        acc_g = np.roll(known_g(self.rate_hz), random.integers(3), axis=1)
        still_g = random.normal(np.roll([0.1, 0.2, 0.97], random.integers(3)), 0.004, acc_g.shape)
        self.truth = [acc_g, still_g][: 1 + bool(second)]
        ticks = zero + np.arange(len(acc_g)) / self.rate_hz / tick_s
        time = random.choice(["time", "T", "Timestamp", f"time ({unit})"])
        label = random.choice(["Device name", "sensor", "id", "worn by"])
        ids = [["waist", "chest"], ["1", "2"], ["c1:00:00:04:db:52", "c2:00:00:04:db:52"]][
            random.integers(3)
        ]
        tables = []
        for sensor, each_g in enumerate(self.truth):
            groups = [{time: texts(ticks, 11 if tick_s >= 1 else 2)}] * timed
            groups += [{label: [ids[sensor]] * len(ticks)}] * (second in ("turns", "blocks"))
            added = extras(np.random.default_rng([seed, 1]), len(ticks), sensor)
            groups += [{name: cells} for name, cells in added.items()]
            for number, values in enumerate(self.truth if second == "beside" else [each_g]):
                axes = zip("xyz", values.T * per_g, strict=True)
                groups.append({(number, f"a{axis}"): texts(it, decimals) for axis, it in axes})
            order = np.random.default_rng([seed, 2]).permutation(len(groups))
            columns = {key: cells for at in order for key, cells in groups[at].items()}
            tables.append([",".join(row) for row in zip(*columns.values(), strict=True)])
        rows = np.column_stack(tables).flat if second == "turns" else np.ravel(tables)
        keys = list(columns)
        self.lines = [
            *(self.header(keys, second == "beside", random) if named else []),
            *(tables[0] if second == "beside" else rows),
        ]
        places = [keys.index(key) + 1 for key in [time] * timed + [(0, f"a{a}") for a in "xyz"]]
        self.flags = {
            "--columns": {"columns": ",".join(map(str, places))},
            "--sensor-column": label in keys and {"sensor_column": str(keys.index(label) + 1)},
            "--time-units": timed and {"time_units": repr(tick_s)},
            "--rate": {"rate_hz": self.rate_hz},
            "--counts-per-g": {"counts_per_g": per_g},
        }
        self.beside = second == "beside"

    @staticmethod
    def header(keys, beside, random):
        names = [key if isinstance(key, str) else key[1] for key in keys]
        sites = ["" if isinstance(key, str) else ["waist", "chest"][key[0]] for key in keys]
        if random.random() < 0.5:
            return [",".join(sites), ",".join(names)]
        joined = (
            f"{site * beside} {name}".strip() for site, name in zip(sites, names, strict=True)
        )
        return [",".join(joined)]


def followed(path, flags):
    """Read the file, giving the first flag that each refusal names and that fits the file."""
    options = TableOptions()
    for _ in flags:
        try:
            stream = TableStream(path, options)
            motions = [concatenate(list(pieces)) for pieces in stream.nodes.values()]
            return motions, stream.warnings, options
        except SparsimuError as refusal:
            cures = [flags.get(flag) for flag in re.findall(r"--[a-z-]+", str(refusal))]
            cured = replace(options, **next(filter(None, cures), {}))
            assert cured != options, f"no advice helps: {refusal}"
            options = cured
    raise AssertionError("the advice never ends")


def check(seed, path):
    export = Export(seed)
    path.write_text("\n".join(export.lines))
    motions, warnings, options = followed(path, export.flags)
    truth = export.truth[:1] if export.beside and options.columns else export.truth
    assert (len(motions), warnings) == (len(truth), []), (len(motions), warnings, options)
    for motion, acc_g in zip(
        sorted(motions, key=lambda it: -it.acc_g.std(0).sum()), truth, strict=True
    ):
        assert motion.rate_hz == pytest.approx(export.rate_hz, rel=1e-3)
        np.testing.assert_allclose(motion.time_s, np.arange(len(acc_g)) / export.rate_hz, atol=0.01)
        np.testing.assert_allclose(motion.acc_g, acc_g, atol=2e-4)
        assert motion.gyr_dps is None
    return options


@pytest.mark.parametrize(
    "first", [0, *(pytest.param(each, marks=pytest.mark.slow) for each in range(15, 150, 15))]
)
def test_it_reads_as_known_or_its_advice_leads_there(tmp_path, first):
    given = [check(seed, tmp_path / "export.csv") for seed in range(first, first + 15)]
    assert TableOptions() in given  # Refusing everything would not do.
