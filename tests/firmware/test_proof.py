"""A board proves its coder at start-up, and the host believes no motion from a wrong one."""

import shutil
import subprocess
import sys

import numpy as np
import pytest

import sparsimu
from sparsimu import SparsimuError, bundled, profile
from sparsimu.simulation.simulated_board import SimulatedBoard
from sparsimu.simulation.virtual_link import VirtualLink
from sparsimu.wire.framing import Frame, Scanner
from sparsimu.wire.messages import Description
from sparsimu.wire.proof import expected_proof
from sparsimu.wire.recording import RecordingWriter
from sparsimu_spec.frames import KIND_DESCRIPTION
from tests.support import missing, require_micropython, run_cli
from tools.rig.image import ImageMissing
from tools.rig.pico import Pico
from tools.rig.port import serial_port
from tools.rig.sensor import attach_sensor, resting_samples

NOISE = np.random.default_rng(0).integers(1000, 3000, (999, 3))

# Each is a profile, a file, and a small fault in one of its kernels.
FAULTS = [
    ("gait", "window", "place += size", "place += size + size"),
    ("gait", "projection_kernels", "                at += 1\n", "                at += at + 1\n"),
    ("gait", "projection_kernels", "filled -= 8", "filled -= 8; pending &= 7"),
    ("fall", "projection_kernels", "- 128) * value", "- 127) * value"),
    ("fall", "db2", "signal[length + 3] = signal[length + 0]", "signal[length + 3] = 0"),
    ("fall", "thresholding", "ties = keep - above", "ties = 0"),
    ("wavelet", "wavelet", "3 * step >> 3", "step >> 1"),
    ("wavelet", "entropy", "digits & 511", "digits & 31"),
    ("lossless", "lossless", "far * last + 8", "far * last + 7"),
    ("day", "day", "else 0 - value", "else value"),
    ("day", "rest", "energy += size * size", "energy += size"),
]


def first_description(board):
    items = Scanner().feed(b"".join(data for _, data in board.run(1)))
    frames = [item for item in items if isinstance(item, Frame)]
    return Description.from_frame(next(each for each in frames if each.kind == KIND_DESCRIPTION))


@pytest.fixture
def break_kernel(tmp_path, monkeypatch):
    require_micropython()

    def install(name, right, wrong):
        package = shutil.copytree(bundled.FIRMWARE / "sparsimu_node", tmp_path / "sparsimu_node")
        source = package / f"coders/{name}.py"
        assert right in source.read_text()
        source.write_text(source.read_text().replace(right, wrong, 1))
        monkeypatch.setattr(bundled, "FIRMWARE", tmp_path)

    return install


@pytest.mark.parametrize(("name", "file", "right", "wrong"), FAULTS)
def test_a_fault_in_any_kernel_changes_the_proof(break_kernel, name, file, right, wrong):
    break_kernel(file, right, wrong)
    with SimulatedBoard(NOISE, profile(name)) as board:
        assert first_description(board).proof not in (None, expected_proof(profile(name)))


def test_a_recording_of_a_wrong_coder_gives_an_error_and_no_motion(break_kernel, tmp_path):
    break_kernel(*FAULTS[1][1:])
    path = tmp_path / "a.simu"
    with SimulatedBoard(NOISE, profile()) as board, RecordingWriter(path) as writer:
        VirtualLink(board, writer).run(10)
    with pytest.raises(SparsimuError, match=r"coder on simulated gave wrong bytes.*deploy again"):
        sparsimu.decode(path)


def new_pico():
    try:
        return Pico()
    except ImageMissing as reason:
        missing(str(reason))


def start(pico):
    pico.write_file("/main.py", (bundled.FIRMWARE / "main.py").read_bytes())
    pico.reset()
    attach_sensor(pico, resting_samples())


@pytest.mark.slow
def test_capture_refuses_a_wrong_coder_that_mip_installed(tmp_path):
    shutil.copytree(bundled.FIRMWARE, tmp_path / "firmware")
    shutil.copytree(bundled.SPEC_PACKAGE, tmp_path / "shared_spec/sparsimu_spec")
    _, name, right, wrong = FAULTS[1]
    kernels = tmp_path / f"firmware/sparsimu_node/coders/{name}.py"
    kernels.write_text(kernels.read_text().replace(right, wrong, 1))
    pico = new_pico()
    with serial_port(pico) as port:
        mip = ["mpremote", "connect", port, "mip", "install", tmp_path / "firmware/package.json"]
        subprocess.run([sys.executable, "-m", *mip], check=True, capture_output=True)
    start(pico)
    with serial_port(pico) as port:
        done = run_cli("capture", port, "-o", tmp_path / "a.simu")
    assert done.returncode and "gave wrong bytes at start-up" in done.stderr.splitlines()[-1]
    with pytest.raises(SparsimuError, match="gave wrong bytes"):
        sparsimu.decode(tmp_path / "a.simu")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("right", "wrong", "error"),
    [
        (b"value\n                at += 1", b"value\n                at += 0", "coder hung"),
        (b"[entry + 1]\n        at += 1", b"[entry + 0]\n        at += 1", "gave a wrong CRC"),
    ],
    ids=["hanging", "checksum"],
)
def test_capture_hears_why_a_pico_has_halted(tmp_path, right, wrong, error):
    def edit(source):
        # Emulating the watchdog's whole wait would take a minute.
        return source.replace(right, wrong).replace(b"_MS = const(2000)", b"_MS = const(150)")

    pico = new_pico()
    pico.install_firmware(compiled=True, edit=edit)
    start(pico)
    with serial_port(pico) as port, pytest.raises(SparsimuError, match=f"has halted.*{error}"):
        sparsimu.capture(port, tmp_path / "a.simu", duration_s=900)
    assert "sparsimu.proof.mark" not in pico.run("import os; print(os.listdir('/'))")
