"""The cost of a million epochs, with the model and the pass of hatchcal-propagate's "sigma, three-component" bench."""

import json
import math
import time
import timeit

import hatchcal
import numpy as np

EPOCHS = 1_000_000
PASS_EPOCHS = 1000
NODES_DEG = [7.5, 12.5, 17.5, 22.5, 27.5, 35.0, 45.0, 55.0, 65.0, 75.0, 85.0]


def node(elevation_deg: float) -> dict[str, object]:
    sigma_m = 0.2 + math.exp(-elevation_deg / 20)
    component = {"sigma_m": sigma_m, "correlation_time_s": 30 + elevation_deg}
    return {
        "elevation_deg": elevation_deg,
        "sigma_white_m": sigma_m,
        "gauss_markov": [component],
        "sigma_floor_m": 0.02,
    }


def main() -> None:
    signal = {"signal": "G:1C+2W", "bins": [node(elevation_deg) for elevation_deg in NODES_DEG]}
    model = hatchcal.Model.from_json(json.dumps({"format": "hatchcal-model", "format_version": 1, "signals": [signal]}))
    time_s = np.arange(EPOCHS, dtype=float)
    elevation_deg = 7.5 + 0.077 * (time_s % PASS_EPOCHS)
    timer = timeit.Timer(
        lambda: model.propagate(time_constant=100, time_s=time_s, elevation_deg=elevation_deg), timer=time.thread_time
    )
    print(f"{1e9 * min(timer.repeat(15, 1)) / EPOCHS:.1f} ns of CPU time for each epoch")


if __name__ == "__main__":
    main()
