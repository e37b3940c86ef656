"""A real fall, from the emulated Pico to a stand-in for ntfy and back."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from sparsimu import Alarms, bundled, capture
from sparsimu.alarms import incidents
from tests.end_to_end.test_pico import new_pico, real_samples, wear
from tests.host.alarms.ntfy_server import ntfy_server
from tools.rig.port import serial_port
from tools.rig.sensor import attach_sensor, resting_samples


@pytest.mark.slow
def test_a_fall_rings_repeats_and_escalates_until_the_button_is_pressed(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr(incidents, "_PAUSES_S", (1, 3600))
    fall, pico, stop = real_samples("SisFall", "SA01", "F01"), new_pico("1.25"), threading.Event()
    pico.install_firmware(compiled=True)
    pico.write_file("/main.py", (bundled.FIRMWARE / "main.py").read_bytes())
    wear(attach_sensor(pico, resting_samples()), fall)
    pico.reset()

    def carers(ntfy):
        try:
            ntfy.wait_for("ann", "nobody has answered")
            ntfy.press(ntfy.wait_for("bob", "nobody has answered"))
            return [ntfy.wait_for(topic, "Someone is seeing to Ann") for topic in ("ann", "bob")]
        finally:
            stop.set()

    with ntfy_server() as ntfy, serial_port(pico) as port, ThreadPoolExecutor() as pool:
        people = {"notify": ntfy.address("ann"), "escalate": ntfy.address("bob")}
        with Alarms(**people, wearer="Ann", escalate_after_s=2) as alarms:
            answered = pool.submit(carers, ntfy)
            capture(port, tmp_path / "a.simu", listeners=[alarms], stop=stop)
    *asked, taken_up = ntfy.messages["ann"]
    assert (asked[0]["title"], taken_up) == ("Ann has fallen", answered.result()[0])
    assert {message["priority"] for message in asked + ntfy.messages["bob"][:-1]} == {5}
    [incident] = alarms.status()["incidents"]
    assert "from ntfy" in incident["answer"][1]
