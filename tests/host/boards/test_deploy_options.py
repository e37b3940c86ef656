"""The log, the alarm's pins and low power, on the unix port of MicroPython posing as a board."""

import json
from contextlib import closing
from pathlib import Path

import pytest

from sparsimu.boards import logs
from sparsimu.boards.deploy import deploy
from sparsimu.boards.doctor import doctor
from sparsimu.boards.repl import FlashFull, Repl
from sparsimu.errors import SparsimuError
from sparsimu.profiles import profile
from tests.support import run_cli

FROZEN_LOGGER = Path(__file__).with_name("sparsimu_format_1_logger.json")
MOUNT_A_CARD = """
import vfs
class Card:
    data = bytearray(512 * 128)
    def readblocks(self, block, buffer):
        buffer[:] = self.data[512 * block : 512 * block + len(buffer)]
    def writeblocks(self, block, buffer):
        self.data[512 * block : 512 * block + len(buffer)] = buffer
    def ioctl(self, operation, argument):
        return {4: 128, 5: 512}.get(operation, 0)
vfs.VfsFat.mkfs(Card())
vfs.mount(Card(), "/sd")
"""


def stored_config(board):
    return json.loads((board.flash / "sparsimu.json").read_text())


def leave_a_log(board):
    path = board.flash / "sparsimu_log" / "000000.log"
    path.parent.mkdir()
    path.write_bytes(bytes(7000))
    return path


@pytest.mark.slow
def test_a_logger_is_set_up_checked_and_keeps_its_wiring(plug_in):
    board, port = plug_in()
    options = "--profile day --link none --buzzer 0 --button 14 --low-power"
    done = run_cli("deploy", port, *options.split())
    assert "is logging with the day profile. Collect with" in done.stdout, done.stderr
    assert stored_config(board) == json.loads(FROZEN_LOGGER.read_text())

    found = {check.subject: check for check in doctor(port)}
    assert {check.status for check in found.values()} == {"ok"}
    assert {"buzzer", "button", "frames"} < found.keys()
    assert float(found["rate"].text.split()[0]) == pytest.approx(51.5, abs=0.2)

    deploy(port, button="none")
    assert stored_config(board)["buzzer"] == 0
    assert not {"button", "log", "low_power"} & stored_config(board).keys()


@pytest.mark.slow
def test_a_log_is_erased_only_when_asked_and_only_by_a_deploy_that_works(plug_in):
    board, port = plug_in(grounded=[14])
    log, said = leave_a_log(board), []
    deploy(port, button=14, progress=said.append)
    assert any("7 kB that is no longer collected" in line for line in said)
    found = {check.subject: check.status for check in doctor(port)}
    assert (found["log"], found["button"]) == ("warning", "failed")
    with pytest.raises(SparsimuError, match="is also --buzzer"):
        deploy(port, buzzer=14, erase_log=True)
    assert log.read_bytes() == bytes(7000)
    deploy(port, erase_log=True)
    assert not log.exists()


def test_a_flash_with_no_room_for_the_firmware_gives_up_its_log_when_asked(plug_in, monkeypatch):
    board, port = plug_in()
    log, really_write = leave_a_log(board), Repl.write_file

    def write_if_there_is_room(*arguments):
        if log.exists():
            raise FlashFull
        really_write(*arguments)

    monkeypatch.setattr(Repl, "write_file", write_if_there_is_room)
    with pytest.raises(SparsimuError, match=r"flash is full.*--erase-log"):
        deploy(port)
    assert deploy(port, erase_log=True).frames_arrived


def test_the_log_goes_to_a_mounted_card_but_not_to_a_folder_of_that_name(plug_in):
    board, port = plug_in()
    (board.flash / "sd").mkdir()
    with closing(Repl(port)) as repl:
        assert logs.choose_folder(repl) == "/sparsimu_log"
        repl.run(MOUNT_A_CARD)
        assert logs.choose_folder(repl) == "/sd/sparsimu_log"


def test_a_poor_sensor_clock_and_a_short_fifo_are_pointed_out(plug_in):
    board, port = plug_in(sensor={"own_clock_ppm": -80_000})
    said = []
    deploy(port, profile=profile(rate_hz=200), log=True, low_power=True, progress=said.append)
    assert stored_config(board)["keep_gyro_clock"]
    assert any("gyroscope stays on" in line for line in said)
    assert any("FIFO lasts only 850 ms" in line for line in said)
