"""A board that still runs an earlier release, taken from the history."""

import io
import json
import subprocess
import tarfile
import threading
from pathlib import Path

import numpy as np
import pytest
import serial

import sparsimu
from tests.support import missing

RELEASES = ("9cdcb1e", "0292126")
ROOT = Path(__file__).parents[3]
PLACES = {
    "firmware/main.py": "main.py",
    "firmware/sparsimu_node": "lib/sparsimu_node",
    "shared_spec/sparsimu_spec": "lib/sparsimu_spec",
}
SWAY = np.rint(600 * np.sin(np.arange(6000)[:, None] / [8, 4, 16, 1, 1, 1])) + 2048 * np.eye(6)[0]


def install_release(flash, release):
    done = subprocess.run(["git", "archive", release, *PLACES], cwd=ROOT, capture_output=True)
    if done.returncode:
        missing(f"this checkout lacks commit {release}")
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            source = next(source for source in PLACES if member.name.startswith(source))
            path = flash / member.name.replace(source, PLACES[source])
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(archive.extractfile(member).read())


def capture_until(port, path, samples):
    stop = threading.Event()

    def stop_when_enough(update):
        if update.traffic and update.traffic.samples >= samples:
            stop.set()

    sparsimu.capture(port, path, listeners=[stop_when_enough], stop=stop, duration_s=120)
    return sparsimu.decode(path)


def start(board, port, release, stored):
    install_release(board.flash, release)
    (board.flash / "sparsimu.json").write_text(json.dumps(stored))
    with serial.Serial(port) as console:
        console.write(b"\x04")


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.parametrize(("profile", "error_g"), [("gait", 0.03), ("lossless", 1e-6)])
def test_it_streams_to_this_host(plug_in, tmp_path, release, profile, error_g):
    board, port = plug_in(SWAY.astype(">i2").tobytes())
    start(board, port, release, {"settings": {"profile": profile}})
    acc_g = capture_until(port, tmp_path / "a.simu", 640).acc_g[:640]
    assert np.sqrt(np.mean((acc_g - SWAY[:640, :3] / 2048) ** 2)) < error_g


@pytest.mark.slow
@pytest.mark.parametrize("upgrades", [False, True])
def test_its_log_is_collected_before_or_after_a_deploy(plug_in, tmp_path, upgrades):
    board, port = plug_in(SWAY.astype(">i2").tobytes())
    stored = {"settings": {"profile": "lossless"}, "link": "none", "log": "/sparsimu_log"}
    start(board, port, RELEASES[1], stored)
    with serial.Serial(port, timeout=0.05) as console:
        while sum(path.stat().st_size for path in board.flash.glob("sparsimu_log/*.log")) < 4000:
            assert b">>>" not in console.read(999)
    if upgrades:
        sparsimu.deploy(port, profile="lossless", link="none")
    path = tmp_path / "a.simu"
    acc_g = capture_until(port, path, 2400).acc_g[:2048]
    assert np.array_equal(np.rint(2048 * acc_g), SWAY[:2048, :3])
    assert sparsimu.info(path).traffic.log_bytes > 4000


@pytest.mark.slow
@pytest.mark.parametrize("release", RELEASES)
def test_deploy_leaves_none_of_its_files_and_keeps_its_placement(plug_in, release):
    board, port = plug_in(wires=[6, 7])
    install_release(board.flash, release)
    frozen = Path(__file__).with_name("sparsimu_format_1.json")
    (board.flash / "sparsimu.json").write_bytes(frozen.read_bytes())
    found = {check.subject: check.status for check in sparsimu.doctor(port)}
    assert (found["firmware"], found["vectors"], found["frames"]) == ("warning", "ok", "ok")
    done = sparsimu.deploy(port)
    assert (done.name, done.frames_arrived) == ("waist", True)
    assert [path.name for path in (board.flash / "lib").iterdir()] == ["sparsimu_node.mpy"]
