"""The kernels as each release of MicroPython compiles them, on each board's instruction set."""

import shutil

import pytest

from tests.support import missing
from tools.isa.compilers import RELEASES, CompilerMissing, distinct_releases, find_compiler
from tools.isa.exercises import find_faults, read_vectors
from tools.isa.firmware import PACKAGE, Firmware
from tools.isa.machine import ARCHITECTURES
from tools.isa.pico import find_wrong_vectors
from tools.isa.processor import MachineFault
from tools.rig.cases import expected
from tools.rig.image import ImageMissing
from tools.rig.pico import Pico

NEWEST = list(RELEASES)[-1]
FAULTY_KERNELS = """
import micropython

@micropython.viper
def spin(count: int):
    while count:
        pass

@micropython.viper
def poke(data: ptr8, at: int):
    data[at] = 1
"""


@pytest.fixture(autouse=True)
def compilers():
    try:
        return {release: find_compiler(release) for release in RELEASES}
    except CompilerMissing as reason:
        missing(str(reason))


@pytest.mark.slow
@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_every_kernel_of_every_release_runs_and_is_right(architecture):
    for releases in distinct_releases(architecture):
        assert find_faults(Firmware(releases[0], architecture)) == [], releases


@pytest.mark.slow
@pytest.mark.parametrize("third", range(3))
def test_the_vectors_of_every_release_on_the_emulated_pico(third, compilers):
    try:
        pico = Pico()
    except ImageMissing as reason:
        missing(str(reason))
    for releases in distinct_releases("armv6m")[third::3]:
        pico.install_firmware(compiled=True, compiler=compilers[releases[0]])
        assert find_wrong_vectors(pico) == [], releases


@pytest.mark.parametrize(
    ("architecture", "is_right"), [("armv7emsp", False), ("rv32imc", False), ("xtensawin", True)]
)
def test_the_index_that_micropython_1_27_overwrites_is_caught(architecture, is_right, tmp_path):
    package = shutil.copytree(PACKAGE, tmp_path / "node")
    kernels = package / "coders/projection_kernels.py"
    kernels.write_text(kernels.read_text().replace(" + 0]", "]"))
    case = read_vectors("windows.json")["cases"][0]
    result = Firmware("1.27", architecture, package)["checks.vectors"].encode_case(case)
    assert (result == expected(case)) == is_right


@pytest.mark.slow
def test_a_kernel_that_nothing_executes_is_a_fault(tmp_path):
    package = shutil.copytree(PACKAGE, tmp_path / "node")
    (package / "new.py").write_text(FAULTY_KERNELS)
    faults = find_faults(Firmware(NEWEST, "rv32imc", package))
    assert faults == ["new.poke was never executed", "new.spin was never executed"]


@pytest.mark.parametrize("architecture", ["rv32imc", "xtensawin"])
def test_a_hang_and_a_stray_write_are_faults(architecture, tmp_path):
    (tmp_path / "new.py").write_text(FAULTY_KERNELS)
    kernels, data = Firmware(NEWEST, architecture, tmp_path)["new"], bytearray(3)
    kernels.poke(data, 2)
    assert data == b"\0\0\1"
    with pytest.raises(MachineFault, match="outside a buffer"):
        kernels.poke(data, 3)
    with pytest.raises(MachineFault, match="hangs"):
        kernels.spin(1)
