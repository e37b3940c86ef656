"""Capture's options from a TOML file."""

from contextlib import contextmanager
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
import typer.main

import sparsimu
from sparsimu import SparsimuError
from sparsimu.cli import capture
from sparsimu.cli.app import build_app
from tests.support import run_cli

HOME = """
ports = "ble:waist"
output = "ann/"
view = false
wearer = "Ann"
notify = ["json://127.0.0.1:1/a", "json://127.0.0.1:1/b"]
escalate_after = 120
quiet-hours = "22:00-07:00"
daily = 20:00:00
"""


@pytest.fixture
def run_capture(tmp_path, monkeypatch):
    """Return what the command asks of `live` and of `sparsimu.capture`."""
    asked = {}

    @contextmanager
    def live(**options):
        asked.update(options)
        yield Mock(missed_alarms=0)

    def run(text, *flags, encoding="utf-8"):
        (tmp_path / "home.toml").write_text(text, encoding)
        arguments = ["capture", "--config", str(tmp_path / "home.toml"), *flags]
        typer.main.get_command(build_app()).main(arguments, standalone_mode=False)
        return SimpleNamespace(**asked, call=sparsimu.capture.call_args)

    monkeypatch.setattr(capture, "live", live)
    monkeypatch.setattr(capture, "print_result", Mock())
    monkeypatch.setattr(sparsimu, "capture", Mock())
    return run


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_file_gives_every_option_and_a_flag_wins(run_capture, encoding):
    asked = run_capture(HOME, "--wearer", "Åse", encoding=encoding)
    assert (asked.call.args, asked.view) == ((["ble:waist"], "ann/"), False)
    expected = {"wearer": "Åse", "escalate_after_s": 120, "daily": "20:00", "always_on": True}
    assert asked.alarms.items() >= expected.items()
    assert len(asked.alarms["notify"]) == 2


@pytest.mark.parametrize(
    ("line", "refusal"),
    [
        ('notfy = "x://hunter2"', "notfy is no option; did you mean notify"),
        ('"x://hunter2" = 1', "a quoted name is no option"),
        ("[alarms]", "is no option"),
        ("notify = x://hunter2", r"not valid TOML.*line 1"),
        ('notify = ["x://hunter2", 3]', "notify takes a list of texts"),
        ('webhook = ["x://hunter2"]', "webhook takes one text"),
        ('escalate-after = "5 min"', "escalate-after takes a number"),
        ("escalate-after = -1", "escalate-after is out of range"),
        ("port = 1.5", "port takes a whole number"),
        ('view = "no"', "view takes true or false"),
        ('quiet_hours = ""\nquiet-hours = ""', "quiet-hours is given twice"),
    ],
)
def test_a_mistake_is_refused_by_name_with_no_secret(run_capture, line, refusal):
    with pytest.raises(SparsimuError, match=f"home.toml.*{refusal}") as caught:
        run_capture(line)
    assert "hunter2" not in str(caught.value)


def test_the_test_alarm_takes_the_same_file(ntfy, tmp_path):
    path = tmp_path / "home.toml"
    addresses = f'notify = "{ntfy.address("ann")}"\nescalate = "{ntfy.address("bob")}"'
    path.write_text(f'ports = ["ble:waist"]\noutput = "ann/"\nwearer = "Ann"\n{addresses}')
    assert run_cli("test-alarm", "--config", path).returncode == 0
    assert [ntfy.messages[it][0]["title"] for it in ("ann", "bob")] == ["Test alarm for Ann"] * 2
