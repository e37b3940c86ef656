"""Deploying to, checking and capturing a board on a simulated network. No name is looked up."""

import json
import os
import sys
import threading

import pytest

import sparsimu
from sparsimu.boards import wifi_checks, wifi_settings
from sparsimu.boards.board import stopped_board
from sparsimu.boards.deploy import deploy
from sparsimu.boards.doctor import doctor
from sparsimu.cli.app import build_app
from sparsimu.errors import SparsimuError
from sparsimu.links import lan

PASSWORD = "c\u00f6rrect 'horse\" \\"
SSID = "Gran\u2019s \U0001f3e0"
ESP32 = {"platform": "esp32", "model": "Generic ESP32 module with ESP32", "wires": [21, 22]}
# The board's port is fixed, so tests that run side by side each need an address.
ADDRESS = f"127.1.{os.getpid() // 250 % 250}.{os.getpid() % 250 + 1}"
needs_an_address = pytest.mark.skipif(sys.platform != "linux", reason="needs all of 127.0.0.0/8")
FREQUENCIES_MHZ = wifi_checks.frequencies_mhz


@pytest.fixture(autouse=True)
def no_real_network(monkeypatch):
    monkeypatch.setattr(lan, "resolve", lambda hostname: [])
    monkeypatch.setattr(wifi_checks, "frequencies_mhz", lambda ssid: [])
    monkeypatch.delenv(wifi_settings.PASSWORD_VARIABLE, raising=False)


def check(port, **settings):
    settings = {"ssid": "home", "password": "correct horse"} | settings
    with stopped_board(port) as (repl, board):
        return wifi_checks.check_network(repl, board, "waist", settings), settings


def settings_of(port, ssid="home", file=None):
    with stopped_board(port) as (repl, board):
        return wifi_settings.settings_for(repl, board, ssid, file)


@pytest.mark.slow
@needs_an_address
@pytest.mark.parametrize("model", [{}, ESP32], ids=["rp2", "esp32"])
def test_a_deployed_board_is_captured_by_name_and_checked_by_address(
    plug_in, tmp_path, capfd, model
):
    router = {"ssid": SSID, "password": PASSWORD, "address": ADDRESS, "is_wpa3": True}
    _, port = plug_in(router=router, **model)
    (tmp_path / "secret").write_bytes(f"\ufeff{PASSWORD}\r\n".encode())
    options = ["--name", "waist", "--ssid", SSID, "--password-file", str(tmp_path / "secret")]
    build_app()(["deploy", port, "--link", "wifi", *options], standalone_mode=False)
    printed = "".join(capfd.readouterr())
    assert f"as {ADDRESS}" in printed and "capture wifi:waist" in printed
    assert "horse" not in printed

    stop = threading.Event()
    listeners = [lambda update: update.motion and stop.set()]
    sparsimu.capture(
        "wifi:waist", tmp_path / "a.simu", duration_s=60, listeners=listeners, stop=stop
    )
    assert len(sparsimu.decode(tmp_path / "a.simu")) >= 128
    assert [each.status for each in doctor(f"wifi:{ADDRESS}")] == ["ok"]


@pytest.mark.slow
@needs_an_address
def test_deploy_and_doctor_say_when_this_computer_cannot_reach_the_board(plug_in, monkeypatch):
    monkeypatch.setattr(wifi_checks, "_REACH_S", 0.1)
    monkeypatch.setenv(wifi_settings.PASSWORD_VARIABLE, "correct horse")
    _, port = plug_in(router={"address": ADDRESS, "isolates": True})
    cause = f"cannot reach the board, which joined home as {ADDRESS}"
    with pytest.raises(SparsimuError, match=f"installed, but this computer {cause}"):
        deploy(port, link="wifi", ssid="home")
    found = {each.subject: each for each in doctor(port)}
    assert (found["wifi"].status, found["frames"].status) == ("ok", "failed")
    assert cause in found["frames"].text


@pytest.mark.parametrize("model", [{}, ESP32], ids=["rp2", "esp32"])
@pytest.mark.parametrize(
    ("router", "settings", "words"),
    [
        ({}, {"ssid": "cottage"}, "finds no network named cottage; check its spelling"),
        ({}, {"ssid": "Home"}, "no network named Home; give --ssid 'home'"),
        (
            {"ssid": "home-5G", "is_5_ghz": True, "neighbours": ["home"]},
            {"ssid": "home-5G"},
            "5 GHz only, and the board has only 2.4 GHz; give --ssid 'home'",
        ),
        ({"says_why": False}, {"password": "wrong horse"}, "home refused the password"),
        ({"is_hidden": True}, {"password": ""}, "home needs a password"),
        ({"dhcp_ms": None}, {}, "gave it no address"),
    ],
)
def test_what_keeps_the_board_off_the_network_is_named(plug_in, model, router, settings, words):
    found, _ = check(plug_in(router=router, **model)[1], **settings)
    assert found.status == "failed" and words in found.text
    assert "horse" not in found.text


@pytest.mark.skipif(os.name != "posix", reason="needs a shell script")
def test_the_computers_own_list_shows_a_network_on_5_ghz(plug_in, tmp_path, monkeypatch):
    (tmp_path / "nmcli").write_text("#!/bin/sh\necho '2412 MHz:next door'\necho '5180 MHz:a:b'\n")
    (tmp_path / "nmcli").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(wifi_checks, "frequencies_mhz", FREQUENCIES_MHZ)
    found, _ = check(plug_in(router={"ssid": "a:b", "is_5_ghz": True})[1], ssid="a:b")
    assert found.text.startswith("a:b is on 5 GHz only")


def test_a_pico_too_old_for_wpa3_is_told_so(plug_in):
    found, _ = check(plug_in(router={"is_wpa3": True}, version=[1, 24, 1])[1])
    assert "WPA3 alone before MicroPython 1.25" in found.text


def test_a_weak_signal_is_a_warning(plug_in):
    found, _ = check(plug_in(router={"signal_dbm": -85})[1])
    assert found.status == "warning" and "-85 dBm" in found.text


def test_the_password_is_asked_for_or_kept_but_never_taken_for_another_network(
    plug_in, monkeypatch
):
    board, port = plug_in(router={})
    kept = {"ssid": "home", "password": "correct horse"}
    (board.flash / "sparsimu.json").write_text(json.dumps({"wifi": kept}))
    assert settings_of(port, ssid=None) == kept
    with pytest.raises(SparsimuError, match="password of cottage is needed"):
        settings_of(port, ssid="cottage")
    monkeypatch.setattr(sys.stdin, "isatty", lambda: True)
    for typed, password in [("", "correct horse"), ("battery staple", "battery staple")]:
        monkeypatch.setattr(wifi_settings.getpass, "getpass", lambda prompt, typed=typed: typed)
        assert settings_of(port)["password"] == password


@pytest.mark.parametrize(
    ("content", "words"),
    [(None, "cannot read the --password-file"), (b"horse\n", "8 to 63"), (b"horse\xff", "UTF-8")],
)
def test_a_bad_password_file_is_refused_without_being_shown(plug_in, tmp_path, content, words):
    if content:
        (tmp_path / "horse").write_bytes(content)
    with pytest.raises(SparsimuError, match=words) as refusal:
        settings_of(plug_in(router={})[1], file=tmp_path / "horse")
    assert "horse" not in str(refusal.value)


@pytest.mark.parametrize(
    ("router", "options", "words"),
    [
        (None, {"link": "wifi", "ssid": "home"}, "has no Wi-Fi"),
        ({}, {"link": "wifi"}, "add --ssid"),
        ({}, {"ssid": "home"}, "are for --link wifi"),
        ({}, {"link": "wifi", "ssid": "\u00e9" * 17}, "1 to 32 bytes"),
        ({}, {"link": "wifi", "ssid": "home", "encrypt": False}, "--open is for --link ble"),
    ],
)
def test_options_that_cannot_work_leave_the_board_alone(plug_in, router, options, words):
    board, port = plug_in(router=router)
    with pytest.raises(SparsimuError, match=words):
        deploy(port, **options)
    assert not list(board.flash.iterdir())
