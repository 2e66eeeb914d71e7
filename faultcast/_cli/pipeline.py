"""The command run."""

import logging
from pathlib import Path
from typing import Annotated

from typer import Option

from faultcast._api import pipeline as api
from faultcast._cli import options
from faultcast._cli.etas import print_probabilities
from faultcast._cli.inversion import Solver, assignments
from faultcast._cli.printing import print_frame

log = logging.getLogger(__name__)


def run(
    model: options.Model,
    name: Annotated[
        str | None,
        Option(
            "--name",
            metavar="NAME",
            help="A name for the solution; the forecast is NAME.etas. [default: the model's]",
        ),
    ] = None,
    branch: Annotated[
        list[str] | None,
        Option(
            "--branch",
            metavar="LEVEL=OPTION",
            help="Change a level of the reference branch, as in deformation=GEOL. Repeatable.",
        ),
    ] = None,
    solver: Solver = "anneal",
    seed: Annotated[
        int | None, Option("--seed", metavar="N", help="Random seed of both random steps.")
    ] = None,
    start: Annotated[
        int | None,
        Option(
            "--start",
            metavar="YEAR",
            help="First year of the probabilities. [default: that of the model's forecast, or this one]",
        ),
    ] = None,
    years: Annotated[float, Option("--years", metavar="N", help="Years that the probabilities cover.")] = 30,
    simulations: Annotated[
        int | None,
        Option("--simulations", metavar="N", help="ETAS catalogs. [default: the model's, or 1,000]"),
    ] = None,
    data: options.Data = None,
    postgis: options.Postgis = None,
    workers: options.Workers = None,
    store: options.Store = None,
) -> None:
    """Go from a model to its forecasts and reports.

    Runs invert, probabilities, etas and report as a Prefect flow, and ends by printing the paths of the
    forecast's report and the solution's. The same command again does only what is missing;
    with other settings for the forecast, it replaces that.
    """
    made = api.run(
        model,
        name=name,
        branch=assignments("--branch", branch, "deformation=GEOL"),
        solver=solver,
        seed=seed,
        start=start,
        years=years,
        simulations=simulations,
        data=data,
        postgis=postgis,
        workers=workers,
        store=store,
    )
    _print_headlines(store, *made["name"][1:])
    log.info("The reports on the forecast %s and the solution %s:", made["name"][2], made["name"][0])
    print(*made["report"].drop_nulls().reverse(), sep="\n")


def _print_headlines(store: Path | None, probabilities: str, forecast: str) -> None:
    from faultcast.schema.queries import rows_where
    from faultcast.schema.store import Store

    opened = Store(store)
    settings = opened.result(probabilities).settings
    window = {key: settings[key] for key in ("solution", "start_year", "years", "min_magnitude")}
    faults = rows_where(
        opened, "parent_probabilities", "probability desc, parent_id", model="weighted", **window
    )
    log.info("\nThe faults likeliest to break in the long term:")
    shown = "parent_name", "start_year", "years", "min_magnitude", "probability"
    print_frame(faults.head(5).select(shown).rename({"parent_name": "fault"}))
    print()
    print_probabilities(
        rows_where(opened, "forecast_probabilities", "min_magnitude, window_days", forecast=forecast)
    )
    print()
