"""The command hazard."""

import logging
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from faultcast._api import hazard as api
from faultcast._cli import options
from faultcast._cli.options import TableFormat
from faultcast._cli.printing import print_frame
from faultcast._cli.probabilities import Like

SHOWN_SITES = 100


def hazard(
    solution: Annotated[str, Argument(metavar="SOLUTION", help="A stored solution or tree.")],
    sites: Annotated[
        Path | None,
        Option("--sites", metavar="FILE", help="A table with latitude, longitude and perhaps name and vs30."),
    ] = None,
    region: Annotated[
        str | None,
        Option(
            "--region",
            metavar="BOX|FILE",
            help="Make a map of WEST,SOUTH,EAST,NORTH, or of a GIS file's polygon. [default: the solution's]",
        ),
    ] = None,
    spacing_deg: Annotated[
        float | None,
        Option("--spacing-deg", metavar="DEG", help="Make a map with this spacing. [default: 0.1]"),
    ] = None,
    name: Annotated[
        str | None,
        Option("--name", metavar="NAME", help="A name for the result. [default: one made from the request]"),
    ] = None,
    periods: Annotated[
        list[str] | None,
        Option("--periods", metavar="LIST", help="PGA or seconds. [default: PGA,0.2,1,4]"),
    ] = None,
    gmm: Annotated[
        list[str] | None,
        Option(
            "--gmm",
            metavar="LIST",
            help="Ground-motion models, equally weighted: ASK14, BSSA14, CB14, CY14, I14. [default: the first four]",
        ),
    ] = None,
    vs30: Annotated[
        float,
        Option(
            "--vs30", metavar="M/S", help="Shear-wave speed of the top 30 m, for the sites that give none."
        ),
    ] = 760.0,
    gridded: Annotated[
        str, Option("--gridded", metavar="SHAPE", help="Gridded earthquakes as planes or points, or none.")
    ] = "planes",
    max_distance_km: Annotated[
        float, Option("--max-distance-km", metavar="KM", help="Leave out ruptures farther from a site.")
    ] = 200.0,
    truncation: Annotated[
        float | None,
        Option("--truncation", metavar="N", help="Cut ground motions off at N standard deviations."),
    ] = None,
    remove_aftershocks: Annotated[
        bool, Option("--remove-aftershocks", help="Apply UCERF3's Gardner-Knopoff filter.")
    ] = False,
    start: Annotated[
        int | None, Option("--start", metavar="YEAR", help="Time-dependent hazard from this year.")
    ] = None,
    years: Annotated[float, Option("--years", metavar="N", help="Length of the window.")] = 50.0,
    model: Annotated[
        str | None,
        Option(
            "--model",
            metavar="MODEL",
            help="With --start: low, mid, high, poisson or weighted. [default: weighted]",
        ),
    ] = None,
    like: Like = None,
    format: options.Format = TableFormat.table,
    workers: options.Workers = None,
    data: options.Data = None,
    store: options.Store = None,
) -> None:
    """Compute ground-motion hazard at sites, or as a map.

    Give --sites, or for a map --region, --spacing-deg or both.
    """
    rows = api.hazard(
        solution,
        sites=sites,
        region=region,
        spacing_deg=spacing_deg,
        name=name,
        periods=periods,
        gmm=gmm,
        vs30=vs30,
        gridded=gridded,
        max_distance_km=max_distance_km,
        truncation=truncation,
        remove_aftershocks=remove_aftershocks,
        start=start,
        years=years,
        model=model,
        like=like,
        workers=workers,
        data=data,
        store=store,
    )
    log = logging.getLogger(__name__)
    if format is TableFormat.table:
        shown = rows.filter(rows["site_id"] < SHOWN_SITES)
        headings = {period: f"SA({period:g}s)" if period else "PGA" for period in shown["period_s"]}
        shown = shown.with_columns(
            shown["period_s"].replace_strict(headings), shown["ground_motion_g"].round_sig_figs(3)
        )
        wide = shown.pivot("period_s", index=["site_id", "site", "measure"], values="ground_motion_g")
        print_frame(wide.drop("site_id"))
        if len(shown) < len(rows):
            log.info("These are the first %d sites. --format csv gives them all.", SHOWN_SITES)
    else:
        print_frame(rows, format)
    log.info(
        "Ground motions are in g. The hazard_ views hold the rest, where hazard = '%s'.", rows["hazard"][0]
    )
