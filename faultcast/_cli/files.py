"""The commands import and export."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from faultcast._api import files as api
from faultcast._cli import options
from faultcast._cli.printing import print_frame


def import_file(
    files: Annotated[
        list[Path], Argument(metavar="FILE...", help="An OpenSHA zip, or catalog files to merge into one.")
    ],
    name: options.Name,
    start: Annotated[
        str | None,
        Option("--start", metavar="TIME", help="Simulated catalogs: the start of their window, UTC."),
    ] = None,
    years: Annotated[
        float | None, Option("--years", metavar="N", help="Simulated catalogs: the length of their window.")
    ] = None,
    solution: Annotated[
        str | None,
        Option(
            "--solution", metavar="NAME", help="Simulated catalogs: the solution that their ids refer to."
        ),
    ] = None,
    simulations: Annotated[
        int | None,
        Option(
            "--simulations",
            metavar="N",
            help="Simulated catalogs: take the first N. A pyCSEP file with fewer gets empty ones.",
        ),
    ] = None,
    store: options.Store = None,
) -> None:
    """Read a solution, a rupture set or catalogs into the store.

    The kind of file is recognised by its content.
    """
    print_frame(
        api.import_file(
            files,
            name=name,
            start=start,
            years=years,
            solution=solution,
            simulations=simulations,
            store=store,
        )
    )


def export(
    name: Annotated[
        str, Argument(metavar="NAME", help="A solution, rupture set, tree, forecast or catalog.")
    ],
    format: Annotated[
        str,
        Option(
            "--format",
            metavar="FORMAT",
            help="For a solution: parquet, opensha, openquake or geojson. "
            "For a forecast: parquet, csep, csep-grid or etas-binary. For an observed catalog: parquet or csep.",
        ),
    ],
    to: Annotated[
        Path,
        Option(
            "--to",
            metavar="PATH",
            help="The file to write; for parquet and openquake, the folder. geojson takes either.",
        ),
    ],
    overwrite: Annotated[bool, Option("--overwrite", help="Replace what is at that path.")] = False,
    min_magnitude: Annotated[
        float | None, Option("--min-magnitude", metavar="M", help="Leave out smaller earthquakes.")
    ] = None,
    region: Annotated[
        str | None,
        Option(
            "--region", metavar="BOX|FILE", help="Keep only WEST,SOUTH,EAST,NORTH, or a GIS file's polygon."
        ),
    ] = None,
    remove_aftershocks: Annotated[
        bool, Option("--remove-aftershocks", help="Solutions: apply UCERF3's Gardner-Knopoff filter.")
    ] = False,
    start: Annotated[
        int | None,
        Option("--start", metavar="YEAR", help="Solutions: time-dependent probabilities from this year."),
    ] = None,
    years: Annotated[
        float | None,
        Option("--years", metavar="N", help="Solutions: give probabilities for this many years."),
    ] = None,
    model: Annotated[
        str | None,
        Option(
            "--model",
            metavar="NAME",
            help="With --start: low, mid, high, poisson or weighted. [default: weighted]",
        ),
    ] = None,
    like: Annotated[
        str | None,
        Option("--like", metavar="MODEL", help="With --start: take this model's dates of last event."),
    ] = None,
    days: Annotated[
        float | None, Option("--days", metavar="N", help="Forecasts: only the first N days.")
    ] = None,
    store: options.Store = None,
    data: options.Data = None,
) -> None:
    """Write a result in another program's format.

    The output appears whole or not at all.
    """
    print_frame(
        api.export(
            name,
            format=format,
            to=to,
            overwrite=overwrite,
            min_magnitude=min_magnitude,
            region=region,
            remove_aftershocks=remove_aftershocks,
            start=start,
            years=years,
            model=model,
            like=like,
            days=days,
            store=store,
            data=data,
        )
    )
