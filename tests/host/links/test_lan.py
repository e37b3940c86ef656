import threading

import pytest

from sparsimu.errors import SparsimuError
from sparsimu.links import lan
from sparsimu.links.catalogue import link_named
from sparsimu_spec.wifi import hostname


def test_a_slow_look_up_holds_nothing_up_and_counts_later(monkeypatch):
    router_is_back, asked = threading.Event(), []

    def resolve(name):
        asked.append(name)
        router_is_back.wait()
        return ["127.0.0.9"]

    monkeypatch.setattr(lan, "resolve", resolve)
    network = lan.Lan()
    with monkeypatch.context() as hurried:
        hurried.setattr(lan, "LOOK_UP_S", 0.01)
        assert network.look_up(["simu-waist"]) == network.look_up(["simu-waist"]) == []
    router_is_back.set()
    assert (network.look_up(["simu-waist"]), asked) == (["127.0.0.9"], ["simu-waist"])


@pytest.mark.parametrize("target", ["", "my board", "::1", "waist:", "waist:0", "127.0.0.1:70000"])
def test_what_is_neither_a_name_nor_an_address_is_refused(target):
    with pytest.raises(SparsimuError, match="such as wifi:waist"):
        link_named(f"wifi:{target}")


def test_every_name_of_a_board_makes_a_host_name():
    assert hostname("Mum_2.left_") == "simu-mum-2-left"
