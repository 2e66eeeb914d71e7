"""Hazard on the statewide solution, with the default four ground-motion models and four periods."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl
from timing import REAL_DATA, REFERENCE, UCERF3_DATA, Row, faultcast, report

SITES = REAL_DATA / "method" / "tables" / "ti_table14_sites.csv"


def _prepared(scratch: Path) -> tuple[object, ...]:
    """The start of the command, with its kernels compiled."""
    store = ("--store", scratch / "store")
    faultcast("import", REFERENCE / "opensha_solution.zip", "--name", "statewide", *store)
    command = ("hazard", "statewide", "--data", UCERF3_DATA, *store)
    faultcast(*command, "--region", "-118,34,-117.99,34.01", "--gmm", "BSSA14", "--start", 2014)
    return command


def measure(scratch: Path) -> Iterator[Row]:
    cost = faultcast(*_prepared(scratch), "--sites", SITES)
    yield Row("Hazard at the 60 sites of the UCERF3 report", cost, "30 CPU s, 2 GB")


def measure_scale(scratch: Path) -> Iterator[Row]:
    command = _prepared(scratch)
    yield Row("Time-dependent hazard at the 60 sites", faultcast(*command, "--sites", SITES, "--start", 2014))
    pl.read_csv(SITES).with_columns(vs30=200 + 10 * pl.int_range(pl.len())).write_csv(scratch / "soils.csv")
    yield Row(
        "Hazard at the 60 sites, each with its own Vs30",
        faultcast(*command, "--sites", scratch / "soils.csv"),
    )
    cost = faultcast(*command, "--spacing-deg", 0.5, "--format", "csv")
    yield Row(f"A statewide hazard map at 0.5°, {cost.out.count(chr(10)) // 12} sites", cost)


if __name__ == "__main__":
    report(measure, measure_scale)
