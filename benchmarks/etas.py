"""ETAS forecasts on the statewide solution: whole commands, output included."""

import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl
from timing import REFERENCE, SAMPLES, UCERF3_DATA, Cost, Row, faultcast, process, report

MOJAVE = SAMPLES / "etas_configs" / "mojave_m7_example.json"
RIDGECREST = SAMPLES / "etas_configs" / "ridgecrest_config.json"
FACTORS = SAMPLES / "etas_cache" / "griddedSeisCorrectionCache"
LIBRARIES = (
    "import duckdb, polars, pydantic, scipy.spatial, shapely, typer, numba.core.registry as numba;"
    "numba.cpu_target.target_context.refresh()"
)
"""What any command that runs a cached kernel must load."""
SECOND_CALL = """
import sys, time, faultcast
config, factors, data, store = sys.argv[1:]
for name in ("first", "second"):
    started = time.process_time()
    faultcast.etas(
        config, solution="statewide", name=name, simulations=1, grid_correction=factors, data=data, store=store
    )
print(time.process_time() - started)
"""


class Forecaster:
    def __init__(self, scratch: Path) -> None:
        self.folder = scratch / "store"
        self.store = ("--store", self.folder)
        faultcast("import", REFERENCE / "opensha_solution.zip", "--name", "statewide", *self.store)
        self.run(MOJAVE, 1, factors="computed")  # compiles the kernels

    def run(
        self, config: Path, count: int, *flags: object, workers: int = 1, factors: object = FACTORS
    ) -> Cost:
        inputs = ("--solution", "statewide", "--data", UCERF3_DATA, "--grid-correction", factors, *self.store)
        cost = faultcast(
            "etas", config, "--name", "timed", "--simulations", count, "--workers", workers, *inputs, *flags
        )
        faultcast("remove", "timed", *self.store)
        return cost


def measure(scratch: Path) -> Iterator[Row]:
    forecaster = Forecaster(scratch)
    shutil.rmtree(forecaster.folder / "cache")
    yield Row(
        "ETAS set-up and one catalog, with computed factors",
        forecaster.run(MOJAVE, 1, factors="computed"),
        "10 CPU s",
    )
    cached = forecaster.run(MOJAVE, 1)
    yield Row("The same, once cached", cached, "2 CPU s (OpenSHA: 30)")
    libraries = process(sys.executable, "-c", LIBRARIES)
    yield Row("Of that, starting Python and its libraries", libraries)
    again = process(sys.executable, "-c", SECOND_CALL, MOJAVE, FACTORS, UCERF3_DATA, forecaster.folder)
    yield Row("The same, in a process that has them loaded", f"{float(again.out):.2f} CPU s", "2 CPU s")

    one, two = (forecaster.run(MOJAVE, 2001, workers=workers) for workers in (1, 2))
    each_ms = (one.cpu_s - cached.cpu_s) / 2
    yield Row(
        "A 10-year catalog after the Mojave M 7", f"{each_ms:.2f} CPU ms", "14 ms; aim 7 (OpenSHA: 7 s)"
    )
    gain = (one.wall_s - cached.wall_s) / (two.wall_s - cached.wall_s)
    yield Row("Two workers, against one", f"{gain:.2f} times as fast", "nearly 2")

    millennium = scratch / "millennium.toml"
    millennium.write_text("start = 2012\nyears = 1000\nspontaneous = true\n")
    yield Row(
        "One 1,000-year statewide catalog, with set-up", forecaster.run(millennium, 1), "15 CPU s, 2 GB"
    )


def measure_scale(scratch: Path) -> Iterator[Row]:
    forecaster = Forecaster(scratch)
    cost = forecaster.run(RIDGECREST, 10_000, workers=2)
    yield Row("10,000 ten-year Ridgecrest catalogs, two workers", cost, "about a minute, 2 GB")
    for count in (10_000, 100_000):
        cost = forecaster.run(RIDGECREST, count, "--years", 1 / 8766, workers=2)
        yield Row(f"{count:,} one-hour Ridgecrest catalogs, two workers", cost, "linear time, flat memory")

    week = scratch / "week.toml"
    week.write_text("start = 2019-11-20\nyears = 0.0192\nspontaneous = true\n")
    for copies in (1, 10):
        name, path = f"history{copies}", scratch / "history.csv"
        count = _write_history(path, copies)
        faultcast("import", path, "--name", name, *forecaster.store)
        cost = forecaster.run(week, 10_000, "--catalog", name, workers=2)
        yield Row(f"10,000 statewide weeks after an input catalog of {count:,}", cost, "linear time, 2 GB")


def _write_history(path: Path, copies: int) -> int:
    """California's catalog, with copies that are scattered in time and are all M 2.5."""
    columns = ["time", "latitude", "longitude", "depth", "mag"]
    seen = pl.read_csv(
        SAMPLES / "catalogs" / "comcat_california_m2p5_1979_2019.csv.gz",
        columns=columns,
        try_parse_dates=True,
    )
    earlier_ms = np.random.default_rng(0).integers(1e6, 3e10, (copies - 1, len(seen)))
    more = [
        seen.with_columns(pl.col("time") - pl.Series(ms).cast(pl.Duration("ms")), mag=2.5)
        for ms in earlier_ms
    ]
    pl.concat([seen, *more], how="vertical_relaxed").write_csv(path, datetime_format="%Y-%m-%dT%H:%M:%S%.3fZ")
    return copies * len(seen)


if __name__ == "__main__":
    report(measure, measure_scale)
