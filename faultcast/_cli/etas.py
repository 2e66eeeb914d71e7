"""The command etas."""

from __future__ import annotations

import logging
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from faultcast._api import etas as api
from faultcast._cli import options
from faultcast._cli.options import TableFormat
from faultcast._cli.printing import print_frame
from faultcast._cli.probabilities import Like

if TYPE_CHECKING:
    import polars as pl


def etas(
    solution: Annotated[
        str, Option("--solution", metavar="SOLUTION", help="A stored solution with grid sources.")
    ],
    name: options.Name,
    config: Annotated[
        Path | None, Argument(metavar="CONFIG", help="OpenSHA's JSON, or TOML. Optional with --event.")
    ] = None,
    simulations: Annotated[
        int | None, Option("--simulations", metavar="N", help="Catalogs to simulate.")
    ] = None,
    seed: Annotated[int | None, Option("--seed", metavar="N", help="Random seed.")] = None,
    years: Annotated[float | None, Option("--years", metavar="N", help="Length of each catalog.")] = None,
    catalog: Annotated[
        str | None, Option("--catalog", metavar="NAME", help="A stored catalog of earlier earthquakes.")
    ] = None,
    grid_correction: Annotated[
        str | None,
        Option(
            "--grid-correction",
            metavar="FILE",
            help="Gridded-rate factors, or the word computed. [default: those in cacheDir, or computed]",
        ),
    ] = None,
    suggested_resets: Annotated[
        bool, Option("--suggested-resets", help="Let each free surface reset the subsections that it covers.")
    ] = False,
    min_magnitude: Annotated[
        float | None,
        Option("--min-magnitude", metavar="M", help="Store only events of at least this magnitude."),
    ] = None,
    keep_ancestors: Annotated[
        bool,
        Option("--keep-ancestors", help="With --min-magnitude: also store the ancestors of the events kept."),
    ] = False,
    max_events: Annotated[
        int | None,
        Option(
            "--max-events",
            metavar="N",
            help="Stop and mark a runaway simulation at this size. [default: 500,000 + 3 ordinary catalogs]",
        ),
    ] = None,
    event: Annotated[
        str | None, Option("--event", metavar="ID", help="Start after this earthquake, such as ci38457511.")
    ] = None,
    event_service: Annotated[
        str | None,
        Option(
            "--event-service",
            metavar="URL",
            help="The FDSN service for --event. [default: $FAULTCAST_EVENT_SERVICE, or ComCat]",
        ),
    ] = None,
    days_before: Annotated[
        float,
        Option("--days-before", metavar="N", help="With --event: days of foreshocks to use as triggers."),
    ] = 7.0,
    days_after: Annotated[
        float,
        Option(
            "--days-after", metavar="N", help="With --event: start this much later, after its aftershocks."
        ),
    ] = 0.0,
    radius_km: Annotated[
        float | None,
        Option(
            "--radius-km",
            metavar="KM",
            help="With --event: how far from it other earthquakes count as triggers. [default: by magnitude]",
        ),
    ] = None,
    like: Like = None,
    format: options.Format = TableFormat.table,
    workers: options.Workers = None,
    data: options.Data = None,
    store: options.Store = None,
) -> None:
    """Simulate an aftershock forecast (UCERF3-ETAS).

    It prints the probabilities. Flags override the configuration. The same command resumes an unfinished forecast.
    """
    if "polars" not in sys.modules:  # each worker writes its own files, and --workers is to count all threads
        os.environ.setdefault("POLARS_MAX_THREADS", str(min(max(workers or 64, 1), os.cpu_count() or 1)))
    rows = api.etas(
        config,
        solution=solution,
        name=name,
        simulations=simulations,
        seed=seed,
        years=years,
        catalog=catalog,
        grid_correction=grid_correction,
        suggested_resets=suggested_resets,
        min_magnitude=min_magnitude,
        keep_ancestors=keep_ancestors,
        max_events=max_events,
        event=event,
        event_service=event_service,
        days_before=days_before,
        days_after=days_after,
        radius_km=radius_km,
        like=like,
        workers=workers,
        data=data,
        store=store,
    )
    if format is TableFormat.table:
        print_probabilities(rows)
    else:
        print_frame(rows, format)


def print_probabilities(rows: pl.DataFrame) -> None:
    """One forecast's rows of `forecast_probabilities`, with a line for each magnitude."""
    import polars as pl

    logging.getLogger(__name__).info(
        "The probability of one or more earthquakes, within each time of the start:"
    )
    labelled = rows.with_columns(magnitude=pl.format("M >= {}", "min_magnitude"))
    print_frame(labelled.pivot("window_name", index="magnitude", values="probability"))
