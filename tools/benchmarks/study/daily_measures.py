"""The table of days against mobgap's aggregator, given the same bouts.

    python -m tools.benchmarks.study.daily_measures

The bouts are drawn at random, as this checks sums and not detection. Some days have a single bout,
some bouts have no speed, and some last exactly 10, 30 or 60 s.
"""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import sparsimu
from sparsimu.events import Bout, Turn
from tools.benchmarks.common import print_table
from tools.benchmarks.peers import peer_python

_DAYS = 200
_NAMES = {
    "steps": "wbsteps_all_sum",
    "walking_s": "walkdur_all_sum",
    "turns_in_bouts": "turns_all_sum",
    "bouts": "wb_all_sum",
    "bouts_10_to_30s": "wb_1030_sum",
    "bouts_over_10s": "wb_10_sum",
    "bouts_over_30s": "wb_30_sum",
    "bouts_over_60s": "wb_60_sum",
    "bout_median_s": "wbdur_all_avg",
    "bout_p90_s": "wbdur_all_p90",
    "bout_length_cv": "wbdur_all_var",
    "cadence_spm": "cadence_all_avg",
    "cadence_between_cv": "cadence_all_var",
    "cadence_over_30s_spm": "cadence_30_avg",
    "cadence_p90_over_30s_spm": "cadence_30_p90",
    "stride_time_s": "strdur_all_avg",
    "stride_time_between_cv": "strdur_all_var",
    "stride_time_over_30s_s": "strdur_30_avg",
    "speed_10_to_30s_m_s": "ws_1030_avg",
    "speed_over_30s_m_s": "ws_30_avg",
    "speed_p90_over_10s_m_s": "ws_10_p90",
    "speed_p90_over_30s_m_s": "ws_30_p90",
    "speed_between_over_30s_cv": "ws_30_var",
    "stride_length_10_to_30s_m": "strlen_1030_avg",
    "stride_length_over_30s_m": "strlen_30_avg",
    "stride_length_between_over_30s_cv": "strlen_30_var",
}


def drawn_bouts() -> pd.DataFrame:
    """Return them under mobgap's names."""
    random = np.random.default_rng(0)
    a_day = random.choice([1, 2, 5, 60, 300], _DAYS)
    count = a_day.sum()
    bouts = pd.DataFrame({"day": np.repeat(range(_DAYS), a_day)})
    bouts["bout"] = bouts.groupby("day").cumcount()
    lengths_s = random.lognormal(2.7, 1, count).clip(3, 250)
    at_a_limit = random.random(count) < 0.1
    bouts["duration_s"] = np.where(at_a_limit, random.choice([10, 30, 60], count), lengths_s)
    bouts["cadence_spm"] = random.uniform(50, 130, count)
    bouts["stride_duration_s"] = 120 / bouts.cadence_spm
    bouts["n_raw_initial_contacts"] = (bouts.duration_s * bouts.cadence_spm // 60).astype(int) + 1
    bouts["n_turns"] = random.integers(0, 3, count)
    on_stairs = random.random(count) < 0.1
    bouts["walking_speed_mps"] = np.where(on_stairs, np.nan, random.uniform(0.3, 1.5, count))
    bouts["stride_length_m"] = bouts.walking_speed_mps * bouts.stride_duration_s
    return bouts


def ours(drawn: pd.DataFrame) -> pd.DataFrame:
    bouts, turns = [], []
    for each in drawn.itertuples():
        start_s = 86_400.0 * each.day + 280 * each.bout
        speed_m_s, length_m = (
            None if np.isnan(it) else it for it in (each.walking_speed_mps, each.stride_length_m)
        )
        whole = start_s, start_s + each.duration_s, each.n_raw_initial_contacts, each.cadence_spm
        stride_s = each.stride_duration_s
        bouts.append(
            Bout(*whole, stride_time_s=stride_s, speed_m_s=speed_m_s, stride_length_m=length_m)
        )
        # The last is made while standing, after the bout.
        turns += [Turn(start_s + at, start_s + at + 1, 90) for at in (*range(each.n_turns), 270)]
    analysis = sparsimu.Analysis(duration_s=86_400 * _DAYS, bouts=bouts, turns=turns)
    return sparsimu.event_tables(analysis)["days"]


def mobgaps(drawn: pd.DataFrame) -> pd.DataFrame:
    python = peer_python("mobgap", ["mobgap==1.2.0"])
    with tempfile.TemporaryDirectory() as folder:
        bouts, days = Path(folder, "bouts.csv"), Path(folder, "days.csv")
        drawn.to_csv(bouts, index=False)
        script = Path(__file__).with_name("aggregator_peer.py")
        subprocess.run([python, "-I", script, bouts, days], check=True)
        return pd.read_csv(days, index_col="day")


def main() -> None:
    drawn = drawn_bouts()
    own, peer = ours(drawn), mobgaps(drawn)
    own["walking_s"] /= 60
    rows = []
    for name, code in _NAMES.items():
        mine, theirs = (
            column.to_numpy(float, na_value=np.nan) for column in (own[name], peer[code])
        )
        only_ours, only_theirs = (
            np.sum(np.isnan(one) & ~np.isnan(other))
            for one, other in ((theirs, mine), (mine, theirs))
        )
        rows.append([name, code, f"{np.nanmax(np.abs(mine - theirs)):.4f}", only_ours, only_theirs])
    left_out = set(peer) - {*_NAMES.values()}
    print(f"{len(drawn):,} bouts on {_DAYS} days; not compared: {left_out or 'none'}")
    print_table(["Ours", "mobgap's", "Largest difference", "Only we give", "Only it gives"], rows)


if __name__ == "__main__":
    main()
