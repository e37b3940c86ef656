from pathlib import Path

import numpy as np
import pytest

import sparsimu
from sparsimu.simulation import interpreter
from sparsimu.simulation.wearer import FALL_TIME_S, synthetic_motion
from tests.support import real_trial, require_micropython, run_json


def test_the_demo_finds_the_walk_and_the_fall_and_leaves_its_files(tmp_path):
    require_micropython()
    (tmp_path / "demo.simu").write_text("precious")
    result = run_json("demo", "--no-view", cwd=tmp_path)
    assert (result["encoder"], result["synthetic"], result["gaps"]) == ("firmware", True, [])
    assert [fall["time_s"] for fall in result["falls"]] == [pytest.approx(FALL_TIME_S, abs=0.3)]
    assert {"still", "walking", "lying"} <= {span["label"] for span in result["activity"]}
    assert result["snr_db"] > 25
    assert {path.name for path in Path(tmp_path).iterdir()} == {
        "demo.simu",
        "demo-2.simu",
        "demo-2-report.html",
    }
    assert run_json("replay", "demo-2.simu", "--no-view", cwd=tmp_path)["falls"] == result["falls"]


def test_without_micropython_the_numpy_encoder_gives_the_same_signal(tmp_path, monkeypatch, caplog):
    require_micropython()
    motion = synthetic_motion()[:4001]
    assert sparsimu.demo(tmp_path / "a.simu", source=motion).encoder == "firmware"
    monkeypatch.setattr(interpreter, "is_installed", lambda: False)
    assert sparsimu.demo(tmp_path / "b.simu", source=motion).encoder == "numpy"
    assert "no MicroPython build" in caplog.text
    first, second = (sparsimu.decode(tmp_path / name) for name in ("a.simu", "b.simu"))
    assert np.array_equal(first.acc_g, second.acc_g)
    assert first.time_s == pytest.approx(second.time_s)


@pytest.mark.parametrize("name", ["gait", "fall"])
def test_a_real_fall_is_found_through_the_firmware(tmp_path, name):
    motion = real_trial("SisFall", "SA01", "F01").motion
    assert len(sparsimu.demo(tmp_path / "a.simu", source=motion, profile=name).analysis.falls) == 1


@pytest.mark.parametrize("link", ["serial", "wifi"])
def test_the_wearer_leaves_falls_and_comes_back_and_the_log_tells_it_all(tmp_path, link):
    require_micropython()
    updates = []
    result = sparsimu.demo(tmp_path / "a.simu", away=True, link=link, listeners=[updates.append])
    kinds = [event.kind for update in updates for event in update.events]
    story = ["silence", "board_alarm", "fall", "button_press"]
    assert [kind for kind in kinds if kind in story] == story
    analysis = result.analysis
    assert [fall.time_s for fall in analysis.falls] == [pytest.approx(FALL_TIME_S, abs=0.3)]
    assert analysis.fall_outcomes[-1].got_up
    assert (analysis.gaps, analysis.traffic.log_bytes > 3000) == ([], True)
    assert result.snr_db > 25


def test_away_without_micropython_is_refused_before_a_file_is_made(tmp_path, monkeypatch):
    monkeypatch.setattr(interpreter, "is_installed", lambda: False)
    with pytest.raises(sparsimu.SparsimuError, match=r"--away .* no MicroPython"):
        sparsimu.demo(tmp_path / "a.simu", away=True)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("samples", [200, 4001])
def test_wifi_gives_the_same_signal_as_the_cable(tmp_path, samples):
    require_micropython()
    for link in ("serial", "wifi"):
        sparsimu.demo(tmp_path / f"{link}.simu", source=synthetic_motion()[:samples], link=link)
    first, second = (sparsimu.decode(tmp_path / name) for name in ("serial.simu", "wifi.simu"))
    assert np.array_equal(first.acc_g, second.acc_g)


def test_a_link_that_the_demo_cannot_run_is_refused(tmp_path, monkeypatch):
    with pytest.raises(sparsimu.SparsimuError, match="choose from serial, wifi"):
        sparsimu.demo(tmp_path / "a.simu", link="ble")
    monkeypatch.setattr(interpreter, "is_installed", lambda: False)
    with pytest.raises(sparsimu.SparsimuError, match=r"--link wifi .* no MicroPython"):
        sparsimu.demo(tmp_path / "a.simu", link="wifi")
    assert not list(tmp_path.iterdir())
