"""Offsets, filler, frozen sensors and several sensors: none may pass for motion."""

import zipfile
from dataclasses import replace

import numpy as np
import pytest

import sparsimu
from sparsimu.errors import SparsimuError
from sparsimu.motion import concatenate
from sparsimu.tables import TableOptions, TableStream, read_table
from tools.tables.layouts import ROW, XYZ, assert_same, lines

COUNTS = "{t},{x:.0f},{y:.0f},{z:.0f}"


def spans(motion):
    return [[gap.start_s, gap.end_s] for gap in motion.gaps]


def with_rows(walk, rows, values):
    acc_g = walk.acc_g.copy()
    acc_g[rows] = values
    return replace(walk, acc_g=acc_g)


@pytest.mark.parametrize(("per_g", "zero"), [(64, 128), (102, 512), (4096, 32768)])
def test_counts_with_an_offset_are_refused_until_it_is_given(walk, save, per_g, zero):
    path = save(lines(walk, "t,x,y,z", COUNTS, per_g, zero))
    for half_told in ({}, {"counts_per_g": per_g}, {"units": "counts"}):
        with pytest.raises(SparsimuError, match=r"offset.*--zero-counts"):
            read_table(path, TableOptions(**half_told))
    options = TableOptions(counts_per_g=per_g, zero_counts=zero)
    assert_same(read_table(path, options), walk, atol=0.6 / per_g)


def test_each_axis_may_have_its_own_offset(walk, save):
    path = save(lines(walk, "t,x,y,z", COUNTS, 256, np.array([500, 520, 540])))
    assert_same(read_table(path, TableOptions(zero_counts="500,520,540")), walk, atol=1 / 500)


@pytest.mark.parametrize("wrong", [{"units": "g"}, {"counts_per_g": 4}])
def test_a_stated_scale_that_looks_wrong_is_kept_and_is_warned_of(walk, save, wrong):
    path, options = save(lines(walk, "t,x,y,z", ROW, 9.81)), TableOptions(**wrong)
    per_g = wrong.get("counts_per_g", 1)
    np.testing.assert_allclose(read_table(path, options).motion.acc_g, walk.acc_g * 9.81 / per_g)
    analysis = sparsimu.analyze(path, table=options)
    assert ["right with --units m/s2" in text for text in analysis.warnings] == [True]
    assert not (analysis.falls or analysis.falls_judged)


def test_sums_of_movement_are_named_without_a_header(save):
    counts = np.random.default_rng(0).exponential(300, (300, 1)) * [1, 0.7, 1.2]
    path = save([",".join(f"{count:.0f}" for count in row) for row in counts])
    with pytest.raises(SparsimuError, match="activity counts"):
        read_table(path, TableOptions(rate_hz=30, counts_per_g=256))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Measurement Frequency,100 Hz\ntime_s,x,y,z", "{i}," + XYZ),
        ("Epoch#,Day#,Elapsed,Activity,Steps", "{i},1,{ms},{i},0"),
    ],
)
def test_other_summaries_are_named(walk, save, header, row):
    with pytest.raises(SparsimuError, match="sums over epochs"):
        read_table(save(lines(walk, header, row)))


@pytest.mark.parametrize("filler", [0, -1])
@pytest.mark.parametrize("rows", [slice(100, 101), slice(100, 550), slice(0, 200)])
def test_filler_is_a_gap_and_time_holds(walk, save, filler, rows):
    filled = with_rows(walk, rows, filler / 16384)
    table = read_table(save(lines(filled, "t,x,y,z", COUNTS, 16384)))
    np.testing.assert_allclose(table.motion.time_s, np.delete(walk.time_s, rows), atol=1e-9)
    assert f"filler, 0 or -1 on every axis, first line {rows.start + 2}" in table.warnings[0]


def test_a_count_of_minus_one_is_filler_in_any_unit(walk, save):
    motion = read_table(save(lines(with_rows(walk, slice(100, 130), -1 / 2048)))).motion
    np.testing.assert_allclose(spans(motion), [[2, 2.6]])


def test_a_zero_in_free_fall_is_no_filler(walk, save):
    falling = with_rows(walk, slice(100, 105), [[0.2], [0.1], [0], [0.1], [0.2]])
    assert_same(read_table(save(lines(falling))), falling)


def test_a_sensor_that_freezes_in_mid_step_leaves_a_gap(walk, save):
    table = read_table(save(lines(with_rows(walk, slice(100, 500), walk.acc_g[99]))))
    np.testing.assert_allclose(spans(table.motion), [[2, 10]])
    assert "400 rows are identical, from line 102" in table.warnings[0]


def test_a_sensor_that_freezes_at_rest_is_named_and_kept(walk, save):
    rest_g = np.random.default_rng(0).normal([0.1, 0.2, 0.97], 0.004, (600, 3))
    rest_g[300:] = rest_g[299]
    table = read_table(save(lines(replace(walk, acc_g=rest_g))))
    assert len(table.motion) == 600
    assert "the last 300 rows are identical" in table.warnings[0]


def test_a_coarse_sensor_at_rest_is_not_frozen(walk, save):
    rest_g = np.tile([0.125, 0.25, 0.953125], (600, 1))
    rest_g[:200:7, 0] += 1 / 64
    resting = replace(walk, acc_g=rest_g)
    assert_same(read_table(save(lines(resting))), resting)


def test_a_header_that_looks_wrong_is_kept_and_its_advice_works(walk, save):
    path = save(lines(walk, "t,x (g),y (g),z (g)", ROW, 1000))
    table = read_table(path)
    np.testing.assert_allclose(table.motion.acc_g, walk.acc_g * 1000)
    assert ["right with --units mg" in text for text in table.warnings] == [True]
    assert_same(read_table(path, TableOptions(units="mg")), walk)


@pytest.mark.parametrize("options", [{}, {"units": "g"}])
def test_a_swinging_foot_is_in_no_other_unit(walk, save, options):
    swing_g = 2 * np.sin(2 * np.pi * walk.time_s).clip(0)
    foot = replace(walk, acc_g=walk.acc_g + np.outer(swing_g, [1, 0, 0]))
    assert_same(read_table(save(lines(foot, "t,x,y,z")), TableOptions(**options)), foot)


@pytest.mark.parametrize("options", [{}, {"counts_per_g": 2048}])
def test_counts_printed_without_their_sign(walk, save, options):
    unsigned = replace(walk, acc_g=np.rint(walk.acc_g * 2048) % 65536)
    table = read_table(save(lines(unsigned, "t,x,y,z", COUNTS)), TableOptions(**options))
    assert_same(table, walk, atol=1 / 2048)


@pytest.mark.parametrize(("per_g", "word"), [(16, 256), (256, 4096), (2048, 2**32), (1, 4)])
def test_other_values_that_lost_their_sign_are_refused_as_such(walk, save, per_g, word):
    path = save(lines(replace(walk, acc_g=walk.acc_g * per_g % word), "t,x,y,z"))
    with pytest.raises(SparsimuError, match=f"negative values were printed as {word} more"):
        read_table(path)


def test_a_reading_under_the_name_sensor_names_none(walk, save):
    rows = [f"{row},{24 + at // 200}" for at, row in enumerate(lines(walk, ""))]
    assert_same(read_table(save(["t,x,y,z,sensor", *rows])), walk)


@pytest.mark.parametrize(("rail_g", "warned"), [(1.99994, True), (3.93, True), (2.5, False)])
def test_a_flat_top_at_a_sensors_range_is_clipping(walk, save, rail_g, warned):
    table = read_table(save(lines(with_rows(walk, slice(100, 104), [0.5, -rail_g, 1]))))
    assert ["reaches its range" in text for text in table.warnings] == [True] * warned


@pytest.mark.parametrize(
    ("header", "row", "name", "site"),
    [
        ("Device Location Code,left wrist\nt,x,y,z", ROW, "a.csv", "wrist"),
        ("t,RightAnkle_x,RightAnkle_y,RightAnkle_z", ROW, "a.csv", "ankle"),
        ("t,x,y,z,position", ROW + ",Thigh", "a.csv", "thigh"),
        ("t,x,y,z", ROW, "S1_leftfoot.csv", "foot"),
        ("Location: lower back\nt,x,y,z", ROW, "hit_head.csv", None),
        ("Handedness,right hand\nAlarm,off\nt,x,y,z", ROW, "header_legend.csv", None),
    ],
)
def test_a_site_that_is_not_served_is_named(walk, save, header, row, name, site):
    warnings = read_table(save(lines(walk, header, row), name)).warnings
    assert [f"names the {site} " in text for text in warnings] == [True] * bool(site)


@pytest.mark.parametrize(
    ("header", "nodes"),
    [
        (",wrist,,,hip,,\nt,ax,ay,az,ax,ay,az", ["hip", "wrist"]),
        ("t,ax,ay,az,ax,ay,az\n,wrist,wrist,wrist,hip,hip,hip", ["hip", "wrist"]),
        ("t,wristAccX,wristAccY,wristAccZ,hipAccX,hipAccY,hipAccZ", ["hip", "wrist"]),
        ("t,acc2_x,acc2_y,acc2_z,acc1_x,acc1_y,acc1_z", ["acc1", "acc2"]),
        ("", ["2", "1"]),
    ],
)
def test_sensors_side_by_side_are_nodes_and_none_is_dropped_in_silence(walk, save, header, nodes):
    path = save(lines(walk, header, "{t},{z},{x},{y}," + XYZ))
    assert set(TableStream(path, None).nodes) == set(nodes)
    assert_same(read_table(path, TableOptions(sensor=nodes[0])), walk)
    (warning,) = read_table(path).warnings
    assert all(repr(node) in warning for node in nodes)


def test_other_sensors_in_a_zip_a_log_or_json_are_not_dropped_in_silence(walk, save, tmp_path):
    with zipfile.ZipFile(path := tmp_path / "both.zip", "w") as archive:
        for name in ("hip.csv", "chest.csv"):
            archive.writestr(name, "\n".join(lines(walk)))
    assert "left out 'chest.csv'" in read_table(path).warnings[0]
    log = lines(walk, "", "hip t:{ms} ax:{x} ay:{y} az:{z}\nchest t:{ms} ax:{z} ay:{x} az:{y}")
    assert "left out the lines 'chest" in read_table(save(log)).warnings[0]
    records = walk.to_frame().to_json(orient="records")
    path = save(f'{{"hip": {records}, "chest": {records}}}')
    assert list(TableStream(path, None).nodes) == ["hip", "chest"]


@pytest.mark.parametrize("rows", [slice(0, 4), slice(200, 400), slice(300, None)])
@pytest.mark.parametrize("note", ["mean", '"mean, of all"'])
def test_workings_beside_a_table_are_no_part_of_it(walk, save, rows, note):
    table = lines(walk)
    table[rows] = [f"{row},,{note},0.5,2" for row in table[rows]]
    assert_same(read_table(save(table)), walk)


def test_a_stuck_axis_is_named(walk, save):
    (warning,) = read_table(save(lines(walk, row="{t},{x},-0.1,{z}"))).warnings
    assert "the y axis is stuck" in warning


@pytest.mark.parametrize("names", ["ACC_X,ACC_Y,ACC_Z", "Acc X,Acc Y,Acc Z", "acc_x,acc_y,acc_z"])
@pytest.mark.parametrize("time", ["time_s", "Timestamp"])
def test_our_axes_mean_the_same_however_they_are_spelled(walk, save, names, time):
    weightless = replace(walk, acc_g=walk.acc_g - walk.acc_g.mean(axis=0))
    motion = read_table(save(lines(weightless, f"{time},{names}"))).motion
    assert motion.body_frame
    np.testing.assert_allclose(motion.acc_g, weightless.acc_g)


def two_sensors(walk, header, first="hip", second="foot", in_turns=True):
    """The second sensor is turned, and starts 4 ms after the first."""
    one = lines(walk, "", f"{{t}},{first}," + XYZ)
    other = lines(
        replace(walk, time_s=walk.time_s + 0.004), "", f"{{t}},{second},{{z}},{{x}},{{y}}"
    )
    return [header, *(np.column_stack([one, other]).flat if in_turns else one + other)]


@pytest.mark.parametrize(
    ("column", "in_turns"), [("Device name", True), ("Sensor ID", False), ("Körperteil", True)]
)
def test_several_sensors_become_nodes_on_one_time_line(walk, save, column, in_turns):
    stream = TableStream(save(two_sensors(walk, f"t,{column},x,y,z", in_turns=in_turns)), None)
    hip, foot = (concatenate(list(stream.nodes[name])) for name in ("hip", "foot"))
    assert np.array_equal(hip.acc_g, walk.acc_g)
    assert np.array_equal(foot.acc_g, walk.acc_g[:, [2, 0, 1]])
    np.testing.assert_allclose(foot.time_s, hip.time_s + 0.004)


def test_several_sensors_are_analysed_and_encoded(walk, save, tmp_path):
    path = save(two_sensors(walk, "t,node,x,y,z"))
    assert list(sparsimu.analyze(path).nodes) == ["hip", "foot"]
    assert list(sparsimu.encode(path, tmp_path / "a.simu").nodes) == ["hip", "foot"]
    with pytest.raises(SparsimuError, match="--sensor one of 'hip', 'foot'"):
        read_table(path, TableOptions(sensor="head"))


def test_one_bad_sensor_does_not_cost_the_others(walk, save):
    table = read_table(save(lines(walk, "t,device,x,y,z", "{t},dead,0,0,0\n{t},hip," + XYZ)))
    assert np.array_equal(table.motion.acc_g, walk.acc_g)
    assert (
        "left out the sensor 'dead': too few samples remain: left out 600 rows of filler"
        in table.warnings[0]
    )


def test_blocks_under_an_unknown_name_are_refused_and_the_advice_works(walk, save):
    path = save(two_sensors(walk, "t,where,x,y,z", in_turns=False))
    with pytest.raises(SparsimuError, match="--sensor-column") as refusal:
        read_table(path)
    assert "--rate" not in str(refusal.value)
    assert_same(read_table(path, TableOptions(sensor_column="where", sensor="hip")), walk)


def test_sensors_in_turn_that_no_column_tells_apart_are_refused(walk, save):
    with pytest.raises(SparsimuError, match="several sensors in turn"):
        read_table(save(two_sensors(walk, "t,n,x,y,z", "1", "1")))


@pytest.mark.parametrize("kinds", [("ACC", "GYRO"), ("1", "4")])
def test_rows_of_a_gyroscope_are_left_out(walk, save, kinds):
    row = f"{{t}},{kinds[1]},{{p}},{{q}},{{r}}\n{{t}},{kinds[0]}," + XYZ
    table = read_table(save(lines(walk, "t,type,x,y,z", row)))
    assert_same(replace(table, warnings=()), walk)
    # A code does not say what its rows are, so leaving them out is a guess.
    assert ["left out '4'" in text for text in table.warnings] == [True] * kinds[1].isdigit()


def test_a_column_of_labels_is_no_column_of_sensors(walk, save):
    rows = [f"{row},{'walk' if at // 50 % 2 else 'turn'}" for at, row in enumerate(lines(walk, ""))]
    assert_same(read_table(save(["t,x,y,z,activity type", *rows])), walk)
