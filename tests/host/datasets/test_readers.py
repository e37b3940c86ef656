import numpy as np
import pytest

from sparsimu.errors import SparsimuError
from tests.support import missing
from tools import datasets


def read(name, **choice):
    if not datasets.available(name):
        missing(f"{name} is not unpacked")
    return datasets.trials(name, **choice)


@pytest.mark.parametrize(
    ("name", "subject", "code"),
    [
        ("SisFall", "SA01", "D01"),
        ("FallAllD", "S01", "A020"),
        ("USC-HAD", "Subject1", "a1"),
        ("DSADS", "p1", "a05"),
        ("Voisard", "1", "walk"),
        ("SisFallTransfers", "SA01", "D07"),
        ("SFUTransfers", "sub1", "NW"),
        ("VoisardTurns", "1", "course"),
    ],
)
def test_an_upright_wearer_reads_one_g_along_x(name, subject, code):
    acc_g = read(name, subjects=[subject], codes=[code])[0].motion.acc_g
    assert acc_g[:, 0].mean() > 0.7
    assert np.linalg.norm(acc_g.mean(axis=0)) == pytest.approx(1, abs=0.1)
    assert acc_g.any(axis=1).all()


@pytest.mark.parametrize(
    ("name", "subject", "code", "direction", "axis", "sign"),
    [
        ("SisFall", "SA01", "F01", "forward", 2, -1),
        ("Erciyes", "M1", "907", "right", 1, -1),
        ("Erciyes", "M1", "910", "backward", 2, 1),
    ],
)
def test_a_fall_ends_lying_the_way_it_is_labelled(name, subject, code, direction, axis, sign):
    trial = read(name, subjects=[subject], codes=[code])[0]
    assert trial.direction == direction
    assert sign * trial.motion.acc_g[-10:, axis].mean() > 0.5


def test_erciyes_has_no_copies_or_blanks():
    signals = [trial.motion.acc_g for trial in read("Erciyes", codes=["901", "907"])]
    assert len({signal.tobytes() for signal in signals}) == len(signals)
    assert all(np.isfinite(signal).all() for signal in signals)


def test_a_turn_has_the_angle_that_the_gyroscope_shows():
    [trial] = [it for it in read("MobiliseDTurns") if it.turns_deg]
    turns = [stretch for stretch in trial.stretches if stretch.label == "turn"]
    for turn, angle_deg in zip(turns, trial.turns_deg, strict=True):
        inside = (trial.motion.time_s >= turn.start_s) & (trial.motion.time_s < turn.end_s)
        assert trial.motion.gyr_dps[inside, 0].sum() / 50 == pytest.approx(angle_deg, abs=45)


def test_a_fall_at_two_sites_is_two_trials_with_the_chest_s_code():
    found = read("Erciyes-waist-thigh", subjects=["F1"], codes=["907"])[:2]
    assert [(it.site, it.is_fall, it.motion.rate_hz) for it in found] == [
        ("thigh", True, 25),
        ("waist", True, 25),
    ]


def test_whoever_is_set_aside_stays_so_in_every_archive_and_comes_only_by_name():
    assert "sub2" not in {trial.subject for trial in read("SFUTransfers", codes=["NW"])}
    assert datasets.set_aside("SFUTransfers") == datasets.set_aside("SFU") == ["sub2"]
    assert datasets.study("SFUTransfers") == "SFU"
    assert [trial.code for trial in read("Rides", subjects=datasets.set_aside("Rides"))] == [
        "bike",
        "car",
    ]


def test_the_cache_gives_what_parsing_gave(tmp_path, monkeypatch):
    monkeypatch.setenv("SPARSIMU_DATA", str(tmp_path))
    with pytest.raises(SparsimuError, match="SPARSIMU_DATA"):
        datasets.trials("SisFall")
    (tmp_path / "SisFall/SA15").mkdir(parents=True)
    (tmp_path / "SisFall/SA15/D01_SE15_R01.txt").write_text("128,-256,0,0;\n128,-256,0,0;\n ")
    [parsed], [cached] = datasets.trials("SisFall"), datasets.trials("SisFall")
    assert len(list(tmp_path.rglob("*.npy"))) == 1
    assert (cached.subject, cached.label) == ("SA15", "walking")
    assert cached.motion.acc_g.tolist() == parsed.motion.acc_g.tolist() == [[1, 0.5, 0]] * 2
