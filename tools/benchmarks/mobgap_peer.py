"""Steps and speed by mobgap. `peers` runs this in an environment that holds mobgap.

These are the stages of its pipeline for impaired walking that need no gyroscope: finding gait,
initial contacts, cadence and stride length.
"""

import json
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from mobgap.consts import BF_SENSOR_COLS, GRAV_MS2
from mobgap.pipeline import MobilisedPipelineImpaired

_RATE_HZ = 50
_SENSOR_SHARE_OF_HEIGHT = 0.6


def walk(acc_g: np.ndarray, height_m: float) -> tuple[list[float], float | None]:
    stages = MobilisedPipelineImpaired()
    table = pd.DataFrame(np.hstack([GRAV_MS2 * acc_g, 0 * acc_g]), columns=BF_SENSOR_COLS)
    rate = {"sampling_rate_hz": _RATE_HZ}
    steps_s, speeds_m_s = [], []
    found = stages.gait_sequence_detection.detect(table, **rate).gs_list_
    for start, end in found[["start", "end"]].to_numpy():
        part = table.iloc[start:end]
        contacts = stages.initial_contact_detection.detect(part, **rate).ic_list_
        steps_s += ((start + contacts["ic"]) / _RATE_HZ).tolist()
        if len(contacts) < 2:
            continue
        first, last = contacts["ic"].iloc[[0, -1]]
        given = {"data": part.iloc[first : last + 1], "initial_contacts": contacts - first, **rate}
        cadence = stages.cadence_calculation.calculate(**given).cadence_per_sec_
        length = stages.stride_length_calculation.calculate(
            **given, sensor_height_m=_SENSOR_SHARE_OF_HEIGHT * height_m
        ).stride_length_per_sec_
        speeds_m_s += (length["stride_length_m"] * cadence["cadence_spm"] / 120).dropna().tolist()
    return steps_s, float(np.median(speeds_m_s)) if speeds_m_s else None


def main(walks_path: str, results_path: str, height_m: str) -> None:
    warnings.simplefilter("ignore")
    with np.load(walks_path) as walks:
        results = [walk(acc_g, float(height_m)) for acc_g in walks.values()]
    Path(results_path).write_text(json.dumps(results))


if __name__ == "__main__":
    main(*sys.argv[1:])
