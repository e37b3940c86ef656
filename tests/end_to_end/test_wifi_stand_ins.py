"""The stand-in `network` and `socket` must have the vices of the real ones."""

import socket

import pytest

from tests.support import require_micropython
from tools.rig.sensor import resting_samples
from tools.rig.unix_board import run_on_board

START = """
import network, select, socket
radio = network.WLAN(network.STA_IF)
radio.active(True)
def watch(duration_s):
    seen = [radio.status()]
    for _ in range(10 * duration_s):
        clock.sleep_ms(100)
        if radio.status() != seen[-1]:
            seen.append(radio.status())
    return seen
def timed(call):
    began_us = clock.true_us
    try:
        call()
    except OSError:
        pass
    return round((clock.true_us - began_us) / 1e6)
"""
JOIN = "radio.connect('home', 'correct horse')\n"


@pytest.fixture
def run(tmp_path):
    require_micropython()
    return lambda platform, code: run_on_board(
        START + code, tmp_path, resting_samples(), platform=platform, router={}
    )


@pytest.mark.parametrize(
    ("platform", "statuses"),
    [
        ("rp2", [[1, -2], [1, -3], [1, 2, 3]]),
        ("esp32", [[1001, 201], [201, 202], [202, 1010]]),
    ],
)
def test_each_port_has_its_own_statuses(run, platform, statuses):
    code = """
result = []
for ssid, password in (("away", ""), ("home", "wrong horse"), ("home", "correct horse")):
    radio.connect(ssid, password)
    result.append(watch(5))
    radio.disconnect()
"""
    assert run(platform, code) == statuses


@pytest.mark.parametrize(("platform", "rejoins"), [("rp2", False), ("esp32", True)])
def test_only_an_esp32_joins_again_and_either_can_claim_a_dead_link(run, platform, rejoins):
    code = f"""
{JOIN}watch(5); machine.wifi.act("roam"); watch(20); result = [radio.isconnected()]
radio.disconnect(); {JOIN}watch(5); machine.wifi.act("router-off unnoticed"); watch(60)
result += [radio.isconnected(), machine.wifi.state()["address"]]
"""
    assert run(platform, code) == [rejoins, True, None]


def test_an_esp32_refuses_a_second_connect(run):
    with pytest.raises(RuntimeError, match="Wifi Internal Error"):
        run("esp32", JOIN + JOIN)


def test_a_picos_scan_look_up_and_stalled_commands_block(run):
    code = """
result = [timed(radio.scan), timed(lambda: socket.getaddrinfo("host.invalid", 80))]
machine.wifi.act("stall-radio")
result.append(timed(radio.disconnect))
"""
    assert run("rp2", code) == [10, 5, 1]


@pytest.mark.parametrize(("platform", "number", "blocks_s"), [("rp2", 115, 10), ("esp32", 119, 0)])
def test_small_writes_to_a_dead_peer_block_a_pico(run, platform, number, blocks_s):
    with socket.create_server(("127.0.0.1", 0)) as peer:
        code = f"""
{JOIN}watch(5)
connection = socket.socket()
connection.setblocking(False)
try:
    connection.connect({peer.getsockname()})
except OSError as error:
    result = [error.errno]
machine.wifi.act("router-off unnoticed")
result.append(max(timed(lambda: connection.write(b"small")) for _ in range(33)))
"""
        assert run(platform, code) == [number, blocks_s]
