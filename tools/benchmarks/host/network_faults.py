"""What the soak does to a board's Wi-Fi, and how long frames then take to flow again."""

import random
import sys
from collections import defaultdict
from contextlib import closing

from sparsimu.simulation.virtual_wifi import VirtualWifi
from tools.rig.strangers import MANNERS, Strangers

_OUTAGES_S = (3, 10, 30, 300, 900)  # The longest overfills the buffer.
_GIVE_UP_S = 300
_ADDRESSES = [f"127.0.0.{n}" for n in range(1, 5 if sys.platform == "linux" else 2)]


class NetworkFaults:
    """`recoveries_s` has, by fault, the times from its end to the next new window at the host."""

    NAMES = ("router-vanishes", "peer-stops-reading", "strangers", "roam", "radio-stalls")

    def __init__(self, link: VirtualWifi, chance: random.Random) -> None:
        self.recoveries_s: dict[str, list[float]] = defaultdict(list)
        self.stranger_calls = self.most_stranger_bytes = 0
        self._link = link
        self._chance = chance

    def inflict(self, fault: str) -> None:
        link, chance = self._link, self._chance
        duration_s = chance.choice(_OUTAGES_S) * chance.uniform(0.7, 1.3)
        manner = chance.choice(["noticed", "unnoticed"])
        if fault == "router-vanishes":
            link.run(duration_s, act=f"router-off {manner}")
            self._recover(fault, f"router-on {chance.choice(_ADDRESSES)}")
        elif fault == "peer-stops-reading":
            link.reads = False
            link.run(duration_s, act="shut-window")
            link.reads = True
            self._recover(fault, "open-window")
        elif fault == "radio-stalls":
            link.run(duration_s, act="stall-radio")
            self._recover(fault, "mend-radio")
        elif fault == "roam":
            self._recover(fault, f"roam {manner}")
        else:
            self._let_strangers_in_first()

    def _let_strangers_in_first(self) -> None:
        link, manners = self._link, self._chance.sample(list(MANNERS), self._chance.randint(1, 4))
        with closing(Strangers(link.board, manners, self._chance.randint(1, 6))) as strangers:
            link.lan.meanwhile = strangers.act
            link.run(10)
            link.connected = False
            link.run(self._chance.uniform(1, 40))
            link.connected = True
            self._recover("strangers", "")
            link.lan.meanwhile = lambda: None
        self.stranger_calls += strangers.calls
        self.most_stranger_bytes = max(self.most_stranger_bytes, strangers.most_bytes)

    def _recover(self, fault: str, act: str) -> None:
        link = self._link
        link.run(0, act=act)
        ended_s = link.board.time_s
        # A window that came just before the end is dated a little later, by its delay.
        last_s = max(ended_s, link.last_window_s)
        while link.last_window_s <= last_s and link.board.time_s < ended_s + _GIVE_UP_S:
            link.run(0.5)
        self.recoveries_s[fault].append(link.board.time_s - ended_s)
