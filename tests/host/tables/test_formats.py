"""Formats that are known by their signature, and data frames."""

import bz2
import json
import lzma
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import sparsimu
from sparsimu.errors import SparsimuError
from sparsimu.tables import TableOptions, is_side_table, read_table, write_table
from tools.tables import layouts
from tools.tables.layouts import START, G, assert_same, lines

COUNTS = "{x:.0f},{y:.0f},{z:.0f}"


@pytest.mark.parametrize("style", [{}, {"indent": 2}, {"sort_keys": True}])
def test_edge_impulse(walk, save, style):
    assert_same(read_table(save(layouts.edge_impulse(walk, **style))), walk)


WRAPPINGS = {
    "logbook": lambda packets: json.dumps({"Meas": {"IMU6": packets}}),
    "app": lambda packets: json.dumps({"data": [{"imu": each} for each in packets]}, indent=1),
    "converter": lambda packets: json.dumps(
        {"Samples": [{"MeasHR": {"average": 70}}, *({"MeasIMU6": each} for each in packets)]}
    ),
    "lines": lambda packets: "\n".join(json.dumps({"Body": each}) for each in packets),
}


@pytest.mark.parametrize("wrapping", WRAPPINGS)
def test_movesense(walk, save, wrapping):
    table = read_table(save(WRAPPINGS[wrapping](layouts.movesense_packets(walk))))
    assert_same(table, walk)
    assert np.array_equal(table.motion.gyr_dps, walk.gyr_dps)


def test_json_that_is_cut_gives_what_is_whole(walk, save):
    table = read_table(save(layouts.edge_impulse(walk)[:-10]))
    assert len(table.motion) == len(walk) - 1
    assert "breaks off" in table.warnings[0]


def test_json_records_of_several_sensors(walk, save):
    records = [
        {"sensor": name, "time": str(10**18 + 2 * 10**7 * at), **dict(zip("zyx", row, strict=True))}
        for name, values in (("Gyroscope", walk.gyr_dps), ("TotalAcceleration", walk.acc_g * G))
        for at, row in enumerate(values[:, ::-1].tolist())
    ]
    assert_same(read_table(save(json.dumps(records))), walk)
    with pytest.raises(SparsimuError, match="no array with an item for each sample"):
        read_table(save('{"name": "settings", "sizes": [1, 2]}'))


@pytest.mark.parametrize("start", ["1710719995.000000", "2024-03-17 23:59:55"])
def test_empatica(walk, save, start):
    table = read_table(
        save(lines(walk, f"{start}, {start}, {start}\n50.0, 50.0, 50.0", COUNTS, 64))
    )
    assert_same(table, walk, atol=1 / 128)
    assert table.motion.start_unix_s == START.timestamp()


@pytest.mark.parametrize(("per_g", "zero"), [(64, 127), (1019 / 8, 513.5)])
def test_activpal_with_repeats_left_out(walk, save, per_g, zero):
    acc_g = walk.acc_g.copy()
    acc_g[100:500] = acc_g[100]
    still = replace(walk, acc_g=acc_g)
    header, row = "sep=;\nTime;Uncompressed sample index;X;Y;Z", "{days:.10f};{i};"
    rows = lines(still, header, row + COUNTS.replace(",", ";"), per_g, zero)
    assert_same(read_table(save(rows[:102] + rows[501:])), still, atol=0.6 / per_g)


@pytest.mark.parametrize("packing", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
def test_gt3x_of_twelve_bits(walk, tmp_path, packing):
    (path := tmp_path / "walk.gt3x").write_bytes(layouts.gt3x(walk, packing))
    table = read_table(path)
    assert_same(table, walk, atol=1 / 512)
    assert table.motion.start_unix_s == START.timestamp()


@pytest.mark.parametrize("packer", [bz2, lzma])
def test_other_packers(walk, tmp_path, packer):
    (path := tmp_path / "walk").write_bytes(packer.compress("\n".join(lines(walk)).encode()))
    assert_same(read_table(path), walk)


def test_arrays_stored_by_column(walk, tmp_path):
    acc_g = np.asfortranarray(walk.acc_g.astype(">f4"))
    np.savez_compressed(tmp_path / "walk.npz", time=walk.time_s, acc=acc_g, subject="s1")
    assert_same(read_table(tmp_path / "walk.npz"), walk)


@pytest.mark.parametrize(
    ("start", "name"),
    [
        ("SQLite format 3\0", "activity counts"),
        ("MATLAB 5.0", "MATLAB"),
        ("GENEA\nVersion:1.0\n", "GENEA file.*CSV"),
        ("RIFF\0\1\0\0WAVEfmt ", "WAV.*Axivity.*cwa"),
        ('<?xml version="1.0"?>\n<unisens version="2.0">', "Unisens.*CSV"),
        ("\x34\x10\3\0\5\x10\0\0\x10\x10" + "\0" * 99, "NilsPod.*CSV"),
    ],
)
def test_what_is_not_read_is_named(save, start, name):
    with pytest.raises(SparsimuError, match=name):
        read_table(save(start))


@pytest.mark.parametrize(
    ("members", "name"),
    [
        ("firmware.bin activity.bin info.txt", "firmware 2.5 or older"),
        ("log.bin info.json", "agdc"),
        ("day/acc.bin day/unisens.xml", "Unisens"),
    ],
)
def test_archives_that_are_not_read_are_named(tmp_path, members, name):
    with zipfile.ZipFile(path := tmp_path / "file", "w") as archive:
        for member in members.split():
            archive.writestr(member, bytes(70_000))
    with pytest.raises(SparsimuError, match=f"{name}.*export"):
        read_table(path)


def test_samples_of_unisens_are_known_by_the_file_beside_them(save):
    save("<unisens/>", "unisens.xml")
    with pytest.raises(SparsimuError, match="Unisens"):
        read_table(save("\1\2" * 99, "acc.bin"))


@pytest.mark.parametrize("plus", [{}, {"annotations": []}])
def test_edf(walk, tmp_path, monkeypatch, plus):
    monkeypatch.setattr("sparsimu.tables.reading.formats.edf._PART_BYTES", 4500)
    (path := tmp_path / "walk").write_bytes(data := layouts.edf(walk, **plus))
    table = read_table(path, TableOptions(time_zone="+01:00"))
    assert_same(table, walk)
    assert table.motion.start_unix_s == START.timestamp() - 3600
    path.write_bytes(data[:-10])
    assert read_table(path).warnings == ["the file is cut short; read 11 of its 12 records"]


def test_edf_keeps_its_gaps_and_invents_no_date(walk, tmp_path):
    data = layouts.edf(walk, annotations=[], recording=None).replace(b"EDF+C", b"EDF+D")
    data = data.replace(b"+11\x14\x14", b"+31\x14\x14").replace(b"+10\x14\x14", b"+30\x14\x14")
    (path := tmp_path / "walk").write_bytes(data)
    motion = read_table(path).motion
    assert [(gap.start_s, gap.end_s) for gap in motion.gaps] == [(10, 30)]
    assert motion.start_unix_s is None


def test_data_frames(walk):
    index = pd.Timestamp(START) + pd.to_timedelta(20 * np.arange(len(walk)), "ms")
    frame = pd.DataFrame(walk.acc_g * G, index, ["ax", "ay", "az"]).assign(note=[1, "a"] * 300)
    assert_same(read_table(frame), walk)
    assert read_table(frame).motion.start_unix_s == START.timestamp()
    assert_same(read_table(pd.DataFrame(walk.acc_g), TableOptions(rate_hz=50)), walk)
    with pytest.raises(SparsimuError, match="DataFrame"):
        sparsimu.analyze(walk.acc_g)


def test_a_data_frame_is_analysed_and_encoded_as_its_motion_is(walk, tmp_path):
    assert sparsimu.analyze(walk.to_frame()).as_dict() == sparsimu.analyze(walk).as_dict()
    sparsimu.encode(walk.to_frame(), tmp_path / "a.simu")
    sparsimu.encode(walk, tmp_path / "b.simu")
    assert (tmp_path / "a.simu").read_bytes() == (tmp_path / "b.simu").read_bytes()


@pytest.mark.parametrize("suffix", ["csv", "parquet", "npz"])
@pytest.mark.parametrize("known", [False, True])
def test_what_is_unknown_stays_unknown(walk, tmp_path, suffix, known):
    motion = replace(walk, body_frame=known, start_unix_s=START.timestamp() if known else None)
    sparsimu.encode(motion, tmp_path / "a.simu", profile="lossless")
    sparsimu.export(tmp_path / "a.simu", path := tmp_path / f"a.{suffix}", wall_clock=known)
    sources = [path] if suffix == "npz" else [path, getattr(pd, f"read_{suffix}")(path)]
    for source in sources:
        back = read_table(source).motion
        assert (back.body_frame, back.start_unix_s) == (known, motion.start_unix_s)
    for frame in sources[1:]:
        assert list(frame)[:4] == ["time_s", "acc_x", "acc_y", "acc_z"]
        assert len(frame) == len(walk)


@pytest.mark.parametrize("suffix", ["csv", "parquet", "npz"])
def test_rest_comes_back_as_rest_and_not_as_a_frozen_sensor(walk, tmp_path, suffix):
    resting = (walk.time_s > 2)[:, None]
    rest_g = np.where(resting[:, 0], 0.003, np.nan)
    motion = replace(walk, acc_g=np.where(resting, walk.acc_g[0], walk.acc_g), rest_g=rest_g)
    write_table(motion, tmp_path / f"a.{suffix}")
    table = read_table(tmp_path / f"a.{suffix}")
    assert_same(table, motion)
    np.testing.assert_array_equal(table.motion.rest_g, rest_g)


def test_labels_and_results_are_told_from_motion(walk, save, tmp_path):
    sparsimu.write_events(sparsimu.analyze(walk), tmp_path / "events")
    assert all(map(is_side_table, (tmp_path / "events").iterdir()))
    assert is_side_table(save("Participant;Recording;Activity\ns1;a.csv;walking"))
    assert not is_side_table(save(lines(walk, "source,label,t,x,y,z", "a,b,{t},{x},{y},{z}")))
    assert not is_side_table(save("\x01\x02\x03"))
