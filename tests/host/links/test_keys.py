import os
import stat

import pytest

from sparsimu.errors import SparsimuError
from sparsimu.links.keys import forget_key, key_path, load_key, save_key

KEY = bytes(range(32))
FROZEN_KEY_FILE = (
    '{"format": 1, "key": "000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f"}'
)


@pytest.fixture(autouse=True)
def config_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("SPARSIMU_CONFIG", str(tmp_path / "config"))


def test_a_key_is_kept_until_it_is_forgotten():
    assert load_key("waist") is None
    save_key("waist", KEY)
    assert (load_key("waist"), load_key("ankle")) == (KEY, None)
    forget_key("waist")
    assert load_key("waist") is None


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
def test_only_the_user_can_read_a_key():
    save_key("waist", KEY).chmod(0o644)
    path = save_key("waist", KEY)
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    assert stat.S_IMODE(path.parent.stat().st_mode) == 0o700


def test_a_key_file_of_format_1_still_loads():
    save_key("waist", bytes(32)).write_text(FROZEN_KEY_FILE)
    assert load_key("waist") == KEY


@pytest.mark.parametrize("text", ["", "[]", '{"format": 2}', '{"format": 1, "key": "00"}'])
def test_a_damaged_key_file_is_not_taken_for_no_key(text):
    save_key("waist", KEY).write_text(text)
    with pytest.raises(SparsimuError, match="deploy --link ble"):
        load_key("waist")


def test_a_name_cannot_leave_the_key_folder():
    assert key_path("../../waist").parent == key_path("waist").parent
