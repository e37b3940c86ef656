"""Turns by mobgap's `TdElGohary`, with its defaults. This runs in an environment that holds it."""

import json
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from mobgap.consts import BF_SENSOR_COLS, GRAV_MS2
from mobgap.turning import TdElGohary

_RATE_HZ = 50


def turns(channels: np.ndarray) -> list[list[float]]:
    """Return the start, end and angle of each."""
    table = pd.DataFrame(channels * np.repeat([GRAV_MS2, 1], 3), columns=BF_SENSOR_COLS)
    found = TdElGohary().detect(table, sampling_rate_hz=_RATE_HZ).turn_list_
    return (found[["start", "end", "angle_deg"]].to_numpy(float) / [_RATE_HZ, _RATE_HZ, 1]).tolist()


def main(walks_path: str, results_path: str) -> None:
    warnings.simplefilter("ignore")
    with np.load(walks_path) as walks:
        Path(results_path).write_text(json.dumps([turns(walk) for walk in walks.values()]))


if __name__ == "__main__":
    main(*sys.argv[1:])
