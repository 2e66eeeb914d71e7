"""Figures of a hazard result, which is named in the view `hazards`."""

import math
from typing import Any

import numpy as np
import polars as pl
from matplotlib.figure import Figure

from faultcast.compute.errors import InputError, unknown_choice
from faultcast.compute.geodesy import longitude_near
from faultcast.compute.hazard.exceedance import LEVELS_G
from faultcast.exports.figures import maps, style
from faultcast.exports.figures.reader import Reader, required

MEASURES = {"2in50": "2 % in 50 years", "10in50": "10 % in 50 years", "rtgm": "risk-targeted"}
DESIGN_RATES = [(-math.log1p(-chance) / 50, f"{100 * chance:g} % in 50 years") for chance in (0.02, 0.1)]
NO_SHAKING = "shaking at its sites"
_PENS = ((style.RED, "-"), (style.INK, "-."), (style.BLUE, "--"), (style.GREEN, ":"), (style.PURPLE, "-"))
MOST_NAMED_SITES = 12
"""A map with more sites than this does not name them."""


def hazard_curves(reader: Reader, name: str, *, site: str | int | None = None) -> Figure:
    """The hazard curve of each period at a `site`, given by name or id; by default, the first."""
    place = _site(reader, name, site)
    rows = _at(reader, "hazard_curves", place).filter(pl.col("rate_per_yr") > 0).sort("period_s", "level_g")
    required(rows, name, NO_SHAKING)
    spread = _at(reader, "hazard_curve_fractiles", place).sort("level_g")
    figure, axes = style.new_plot("Ground motion (g)", "Rate of exceeding it (per year)", log="xy")
    for i, ((period_s,), curve) in enumerate(rows.group_by("period_s", maintain_order=True)):
        (colour, dashes), label = _PENS[i % len(_PENS)], period_name(period_s)
        axes.plot(curve["level_g"], curve["rate_per_yr"], dashes, color=colour, label=label)
        low, high = (spread.filter(period_s=period_s, fractile=share) for share in (0.16, 0.84))
        if len(low):
            ends = low["rate_per_yr"], high["rate_per_yr"]
            axes.fill_between(low["level_g"], *ends, color=colour, alpha=0.2, linewidth=0)
    if len(spread):
        axes.fill_between([], [], color=style.PALE, label="68 % of the branches")
    for rate, label in DESIGN_RATES:
        axes.axhline(rate, color=style.GREY, linestyle=":", linewidth=0.8)
        axes.annotate(label, (1e-3, rate), (4, 2), textcoords="offset points", fontsize=8.5, color=style.GREY)
    axes.set(xlim=(1e-3, 10), ylim=(1e-6, max(0.01, 2 * rows["rate_per_yr"].to_numpy().max())))
    axes.set_title(style.plain(place["site"].item()))
    style.legend_above(figure, 4 if spread.is_empty() else 3)
    return figure


def hazard_map(reader: Reader, name: str, *, period_s: float | None = None, measure: str = "2in50") -> Figure:
    """A design value at every site. `measure` is 2in50, 10in50 or rtgm; `period_s` is by default the shortest."""
    asked = hazard_heading(reader, name)
    rows = _of_measure(of_hazard(reader, "hazard_values", asked["hazard"]), period_s, measure)
    rows = rows.with_columns(
        pl.col("ground_motion_g").fill_null(LEVELS_G[-1])
    )  # null is off the top of the scale
    required(rows.filter(pl.col("ground_motion_g") > 0), name, NO_SHAKING)
    traces = maps.traces_of(reader, reader.drawn_solution(asked["solution"]))
    rows = rows.with_columns(longitude=longitude_near(rows["longitude"].to_numpy(), traces[0][0, 0]))
    points, label = rows.select("longitude", "latitude").to_numpy(), _measure_label(rows)
    if side_deg := asked["spacing_deg"]:
        figure, axes = maps.new_map(np.concatenate([points - side_deg / 2, points + side_deg / 2]))
        maps.colour_cells(axes, rows, "ground_motion_g", side_deg, label, decades=2)
        maps.draw_faults(axes, traces, "white", 0.4)
        return figure
    # A site that no source reaches may be anywhere, and would shrink the rest to a dot.
    reached = points[rows["ground_motion_g"].to_numpy() > 0]
    figure, axes = maps.new_map(np.concatenate([reached - 0.3, reached + 0.3]))
    maps.draw_faults(axes, traces, style.SHORE)
    maps.colour_points(axes, points, rows["ground_motion_g"], label)
    if len(rows) <= MOST_NAMED_SITES:
        for site, point in zip(rows["site"], points.tolist(), strict=True):
            text = axes.annotate(style.plain(site, 24), point, (7, 4), textcoords="offset points", zorder=6)
            text.set(fontsize=8.5, in_layout=False, clip_on=True)
    return figure


def hazard_sources(
    reader: Reader,
    name: str,
    *,
    site: str | int | None = None,
    period_s: float | None = None,
    measure: str = "2in50",
) -> Figure:
    """The ten sources that add most to a design value at a `site`. See `hazard_map` for the other arguments."""
    place = _site(reader, name, site)
    rows = required(_at(reader, "hazard_contributions", place), name, "contributing faults")
    rows = _of_measure(rows, period_s, measure).sort("share", "source", descending=True).head(10)
    figure, axes = style.new_list(rows["source"].to_list(), "Share of the exceedances")
    axes.barh(range(len(rows)), rows["share"], 0.7, color=style.BLUE)
    style.label_percents(axes.xaxis)
    axes.grid(False, axis="y")
    figure.suptitle(f"{style.plain(place['site'].item(), 30)}: {_measure_label(rows, unit='')}", fontsize=9.5)
    return figure


def hazard_tornado(
    reader: Reader,
    name: str,
    *,
    site: str | int | None = None,
    period_s: float | None = None,
    measure: str = "2in50",
) -> Figure:
    """How a design value at a `site` moves as one level of a tree's median branch changes (UCERF3, Figure 30)."""
    place = _site(reader, name, site)
    rows = required(_at(reader, "hazard_influence", place), name, "level with more than one option")
    rows = _of_measure(rows, period_s, measure)
    required(rows.filter(pl.col("swing_g") > 0), name, NO_SHAKING)
    figure, axes = style.new_tornado(
        rows.select("level", "option", value="swing_g").drop_nulls(),
        rows["median_branch_g"][0],
        "Median branch",
        _measure_label(rows),
    )
    axes.set_title(style.plain(place["site"].item()))
    return figure


def period_name(period_s: float) -> str:
    return f"SA {period_s:g} s" if period_s else "PGA"


def of_hazard(reader: Reader, view: str, hazard: str) -> pl.DataFrame:
    return reader.rows(f"from {view} where hazard = ? order by site_id", hazard)


def hazards_of(reader: Reader, solution: str) -> pl.DataFrame:
    """The hazard results of a solution or a tree, the newest first."""
    query = "select hazards.* from hazards join results on name = hazard where solution = ? order by created desc, 1"
    return reader.rows(query, solution)


def hazard_heading(reader: Reader, name: str) -> dict[str, Any]:
    """The row of `hazards` for a hazard result, or for the newest of a solution or a tree."""
    if reader.store.result(name, "hazard", "solution", "tree").kind == "hazard":
        return reader.rows("from hazards where hazard = ?", name).row(0, named=True)
    return required(hazards_of(reader, name), name, "hazard results").row(0, named=True)


def _site(reader: Reader, name: str, site: str | int | None) -> pl.DataFrame:
    sites = of_hazard(reader, "hazard_sites", hazard_heading(reader, name)["hazard"])
    if site is None:
        return sites.head(1)
    found = sites.filter(pl.col("site" if isinstance(site, str) else "site_id") == site)
    if found.is_empty():
        raise unknown_choice("site", str(site), sites["site"].to_list())
    return found.head(1)


def _at(reader: Reader, view: str, place: pl.DataFrame) -> pl.DataFrame:
    return reader.rows(f"from {view} where hazard = ? and site_id = ?", *place["hazard", "site_id"].row(0))


def _of_measure(rows: pl.DataFrame, period_s: float | None, measure: str) -> pl.DataFrame:
    measures = [each for each in MEASURES if each in rows["measure"]]
    if measure not in measures:
        raise unknown_choice("measure", measure, measures)
    periods = rows.filter(measure=measure)["period_s"].unique().sort().to_list()
    if period_s is not None and period_s not in periods:
        choices = ", ".join(f"{each:g}" for each in periods)
        raise InputError(f"No period of {period_s} s is stored. Choose from {choices}, where 0 is PGA.")
    return rows.filter(measure=measure, period_s=periods[0] if period_s is None else period_s)


def _measure_label(rows: pl.DataFrame, unit: str = " (g)") -> str:
    return f"{period_name(rows['period_s'][0])}, {MEASURES[rows['measure'][0]]}{unit}"
