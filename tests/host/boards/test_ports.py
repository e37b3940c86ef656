import errno
import os
import select
import threading

import pytest
import serial
from serial.tools.list_ports_common import ListPortInfo

from sparsimu.boards.deploy import deploy
from sparsimu.errors import SparsimuError
from sparsimu.links import ports


def usb_port(device, vendor, serial_number=None):
    port = ListPortInfo(device, skip_link_detection=True)
    port.vid, port.serial_number, port.product = vendor, serial_number, "Board"
    return port


@pytest.fixture
def silent_port():
    master, slave = os.openpty()
    yield os.ttyname(slave)
    os.close(master)
    os.close(slave)


def test_the_only_board_is_chosen_among_other_ports(usb_ports):
    usb_ports += [usb_port("built-in", None), usb_port("modem", 0x1199), usb_port("pico", 0x2E8A)]
    assert ports.choose_port(None) == "pico"


def test_no_board_is_explained():
    with pytest.raises(SparsimuError, match=r"no board found.*cable"):
        deploy()


def test_several_boards_are_listed_and_can_be_named_by_serial_number(usb_ports):
    usb_ports += [usb_port("one", 0x2E8A, "e661"), usb_port("two", 0x303A, "f412")]
    with pytest.raises(SparsimuError, match=r"several boards.*one \(Board\), two \(Board\)"):
        deploy()
    assert ports.choose_port("id:f412") == "two"
    with pytest.raises(SparsimuError, match="serial number 0000; choose from one"):
        ports.choose_port("id:0000")


def test_a_serial_number_that_two_bridges_share_is_not_followed(usb_ports):
    usb_ports += [usb_port("one", 0x10C4, "0001"), usb_port("two", 0x10C4, "0001")]
    assert ports.serial_number_of("two") is None


def test_a_missing_port_names_those_there_are(usb_ports, tmp_path):
    usb_ports.append(usb_port("pico", 0x2E8A))
    with pytest.raises(SparsimuError, match=r"there is no port .*; choose from pico"):
        deploy(str(tmp_path / "ttyACM7"))


def test_a_file_is_not_a_port(tmp_path):
    (tmp_path / "walk.simu").write_bytes(b"data")
    with pytest.raises(SparsimuError, match="is not a serial port"):
        deploy(str(tmp_path / "walk.simu"))
    assert (tmp_path / "walk.simu").read_bytes() == b"data"


def test_a_busy_port_is_explained(silent_port):
    with serial.Serial(silent_port, exclusive=True), pytest.raises(SparsimuError, match="in use"):
        deploy(silent_port)


@pytest.mark.parametrize(
    ("error", "cure"),
    [
        (serial.SerialException(errno.EACCES, "could not open port"), "usermod -aG dialout"),
        (serial.SerialException("could not open port: PermissionError(13, 'denied')"), "in use"),
        (serial.SerialException("could not open port: FileNotFoundError(2, 'no')"), "no port"),
    ],
    ids=["forbidden", "busy on Windows", "missing on Windows"],
)
def test_other_failures_to_open_are_explained(error, cure):
    assert cure in ports.explain_open_failure("COM3", error)


def test_a_port_without_micropython_is_explained(silent_port, monkeypatch, capsys):
    monkeypatch.setenv("SPARSIMU_BOARD_TIMEOUT_S", "1")
    with pytest.raises(SparsimuError, match=r"no MicroPython answers.*micropython\.org"):
        deploy(silent_port)
    assert capsys.readouterr().out == ""


def test_a_port_that_streams_and_never_stops_is_given_up(monkeypatch):
    monkeypatch.setenv("SPARSIMU_BOARD_TIMEOUT_S", "12")
    master, slave = os.openpty()
    given_up = threading.Event()

    def stream():
        for _ in range(300):
            if given_up.wait(0.1):
                return
            if select.select([master], [], [], 0)[0]:
                os.read(master, 4096)
            os.write(master, b"frame")

    streaming = threading.Thread(target=stream)
    streaming.start()
    with pytest.raises(SparsimuError, match="no MicroPython answers"):
        deploy(os.ttyname(slave))
    assert streaming.is_alive()
    given_up.set()
    streaming.join()
    os.close(master)
    os.close(slave)
