"""A seeded month of made-up falls, outages, restarts and clock changes, in virtual time."""

import random
from collections import Counter
from datetime import time

import pytest

from sparsimu.events import ButtonPress, FallOutcome, LowBattery
from tests.host.alarms.test_watching import TROUBLES
from tests.host.view.streams import fall_at

STEP_S, HOUR_S, DAY_S = 30, 3600, 86_400
DAYS = 30


class Month:
    """Each day has its own rates, so that some are calm and some as bad as can be."""

    def __init__(self, home, seed):
        self.home, self.random = home, random.Random(seed)
        self.falls, self.unwatched_s, self.up_s = [], [], []
        self.happened = Counter()
        self.until_s = dict.fromkeys(["trouble", "program", "carer", "neighbour"], 0)
        self.fall_s = self.answer_s = None
        for _ in range(DAYS):
            self.lapses_a_day = self.random.choice([1, 4, 20, 200])
            self.falls_a_day = self.random.choice([0, 0, 0, 1, 2, 8])
            for _ in range(DAY_S // STEP_S):
                self.step()

    def befalls(self, what, times_a_day):
        befell = self.random.random() < times_a_day * STEP_S / DAY_S
        self.happened[what] += befell
        return befell

    def step(self):
        home, choose = self.home, self.random.choice
        if home.true_s >= self.until_s["trouble"]:
            home.trouble = None
            if self.befalls("lapse", self.lapses_a_day):
                home.trouble = choose([*TROUBLES.values(), *["silent"] * 8])
                self.until_s["trouble"] = home.true_s + choose([30, 60, 200, 400, 1000, HOUR_S])
        for name in ("program", "carer", "neighbour"):
            if self.befalls("outage", 0.7):
                self.until_s[name] = home.true_s + choose([60, 600, HOUR_S, 5 * HOUR_S])
            getattr(home, name).go_down(home.true_s < self.until_s[name])
        if self.befalls("forwards", 0.2):
            home.ahead_s += choose([90, 3 * HOUR_S, DAY_S])
        if self.befalls("back", 0.2):
            home.ahead_s -= choose([90, 3 * HOUR_S, DAY_S])
        if self.befalls("restart", 1):
            self.restart()
        home.wait(STEP_S, STEP_S)
        if home.trouble:
            self.unwatched_s.append(home.true_s)
        else:
            self.live()
        if not home.carer.failure:
            self.up_s.append(home.true_s)

    def restart(self):
        home = self.home
        home.start()
        self.fall_s = None
        if self.falls and home.true_s - self.falls[-1][0] < 300:
            fell_unix_s = self.falls[-1][2]
            home.see(fall_at(self.falls[-1][0] - home.true_s), unix_s=lambda _: fell_unix_s + 0.4)

    def live(self):
        home, choose = self.home, self.random.choice
        if self.fall_s is not None:
            lying_s = home.time_s - self.fall_s
            got_up = lying_s >= self.lies_for_s
            if got_up or lying_s <= 60 or lying_s % 300 == 0:
                home.see(FallOutcome(home.time_s, self.fall_s, got_up, lying_s))
            self.fall_s = None if got_up else self.fall_s
        elif self.befalls("fall", self.falls_a_day):
            self.fall_s, self.lies_for_s = home.time_s, choose([10, 100, 1000, 4 * HOUR_S])
            self.answer_s = home.true_s + choose([30, 200, 900, 3 * HOUR_S])
            self.falls.append((home.true_s, not home.carer.failure, home.unix_s(home.time_s)))
            home.see(fall_at(home.time_s))
        if self.befalls("battery", 0.5):
            home.see(LowBattery(home.time_s, 3.4))
        if self.befalls("idle press", 3):
            home.see(ButtonPress(home.time_s, "all_right"))
        if home.watch.has_open_incident and home.true_s >= self.answer_s:
            asked = [got.message for got in home.carer.got[-20:] if got.message.answer]
            if asked:
                home.answer(asked[-1])


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
def test_a_month(new_home, seed):
    home = new_home(daily=time(20), quiet_hours=(time(22), time(7)), always_on=True)
    month = Month(home, seed)
    assert min(month.happened.values()) >= 3
    for inbox in (home.program, home.carer):
        inbox.go_down(False)
    home.start()
    home.deliver()

    for inbox in (home.program, home.carer):
        firsts = {}
        for got in inbox.got:
            firsts.setdefault(got.message.record.get("incident"), got.kind)
        del firsts[None]
        assert list(firsts.values()) == ["fall"] * len(month.falls)
        assert inbox.kinds.count("fall") == len(month.falls)
        assert len({got.message.record["id"] for got in inbox.got}) == len(inbox.got)

    on_time_s = [
        got.at_s for got in home.carer.got if got.kind == "fall" and "late" not in got.message.body
    ]
    for fell_s, receiver_was_up, _ in month.falls:
        assert not receiver_was_up or any(0 <= at_s - fell_s <= 10 for at_s in on_time_s)

    # A lapse that the carer knows of, or cannot be told of for now, is not untold.
    news = {got.at_s: got.kind for got in home.carer.got if "watching" in got.kind}
    unwatched_s, up_s = set(month.unwatched_s), set(month.up_s)
    knows, untold_s, longest_s = False, 0, 0
    for now_s in range(0, DAYS * DAY_S + 1, STEP_S):
        knows = news[now_s] == "not_watching" if now_s in news else knows
        is_untold = now_s in unwatched_s and now_s in up_s and not knows
        untold_s = untold_s + STEP_S if is_untold else 0
        longest_s = max(longest_s, untold_s)
    assert 0 < longest_s < 15 * 60

    by_day = Counter(got.at_s // DAY_S for got in home.carer.got)
    with_incident = {it.at_s // DAY_S for it in home.carer.got if it.message.record.get("incident")}
    calm = [by_day[day] for day in range(DAYS) if day not in with_incident]
    assert len(calm) >= 5 and max(calm) <= 12
    assert max(by_day.values()) <= 100
