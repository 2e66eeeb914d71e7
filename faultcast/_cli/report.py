"""The command report."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from faultcast._api import report as api
from faultcast._cli import options


def report(
    name: Annotated[str, Argument(metavar="NAME", help="A stored solution, tree or forecast.")],
    to: Annotated[
        Path | None,
        Option("--to", metavar="PATH", help="The file to write. [default: reports/NAME.html in the store]"),
    ] = None,
    observed: Annotated[
        str | None,
        Option("--observed", metavar="CATALOG", help="Compare a forecast with this stored catalog."),
    ] = None,
    days: Annotated[
        float | None,
        Option("--days", metavar="N", help="Compare only the first N days of the forecast."),
    ] = None,
    region: Annotated[
        str | None,
        Option(
            "--region",
            metavar="BOX|FILE",
            help="Compare only inside WEST,SOUTH,EAST,NORTH, a WKT polygon or a GIS file's.",
        ),
    ] = None,
    overwrite: Annotated[
        bool, Option("--overwrite", help="Replace the file even if it is not an earlier report.")
    ] = False,
    store: options.Store = None,
) -> None:
    """Write a report: one HTML file that works offline."""
    print(
        api.report(name, to=to, observed=observed, days=days, region=region, overwrite=overwrite, store=store)
    )
