import pytest

from sparsimu.wire.clocks import BoardClock


def test_the_jitter_of_the_first_arrivals_does_not_stretch_a_backlog():
    clock = BoardClock(600_000, 1_000_000)
    clock.observe(600_330, 1_000_337)
    assert clock.unix_ms(0) == pytest.approx(400_000, abs=10)
    assert clock.slope_at(0) == 1


def test_a_slow_board_is_followed_from_the_first_arrival_on():
    clock = BoardClock(0, 1_000_000)
    clock.observe(100_000, 1_100_500)
    assert clock.unix_ms(200_000) == pytest.approx(1_201_000)
