"""A region and its grid, for a model that brings neither."""

from collections.abc import Sequence

import numpy as np
import shapely

from faultcast.compute.arrays import Floats
from faultcast.compute.faults.rakes import mechanism_index
from faultcast.compute.faults.sections import Fault
from faultcast.compute.faults.surfaces import down_dip
from faultcast.compute.geodesy import inside, move
from faultcast.compute.gridded.grid import MECHANISMS, Grid


def outline_around(faults: Sequence[Fault], margin_km: float) -> Floats:
    """The convex outline, in rows of (latitude, longitude), that stays `margin_km` clear of every fault surface."""
    bottoms = [
        down_dip(each.trace, each.lower_depth_km, each.dip_deg, each.dip_direction_deg) for each in faults
    ]
    hull = _hull(np.concatenate([each.trace for each in faults] + bottoms)[:, :2])
    lat, lon = move(hull[:, :1], hull[:, 1:], np.arange(0.0, 360.0, 15.0), margin_km)
    return _hull(np.column_stack([lat.ravel(), lon.ravel()]).round(3))


def _hull(points: Floats) -> Floats:
    return shapely.get_coordinates(shapely.convex_hull(shapely.multipoints(points)).normalize())


def cell_count(outline: Floats, spacing_deg: float) -> float:
    """About how many cells `grid_within` would give. A thin, slanting region counts as a tenth of its box."""
    return max(shapely.Polygon(outline).area, np.ptp(outline, axis=0).prod() / 10) / spacing_deg**2


def grid_within(outline: Floats, spacing_deg: float) -> Grid:
    """The cells centred on multiples of the spacing within an outline, in UCERF3's order: by rows from the south."""
    first, last = np.floor(outline.min(axis=0) / spacing_deg), np.ceil(outline.max(axis=0) / spacing_deg)
    rows, columns = ((np.arange(a, b + 1) * spacing_deg).round(9) for a, b in zip(first, last, strict=True))
    kept = [columns[inside(outline, np.full_like(columns, latitude), columns)] for latitude in rows]
    return Grid(np.repeat(rows, [len(row) for row in kept]), np.concatenate(kept), spacing_deg, outline)


def mechanism_shares(rake_deg: Floats, length_km: Floats) -> dict[str, float]:
    """The share of the faults' length that slips by each of MECHANISMS."""
    shares = np.bincount(mechanism_index(rake_deg), length_km, len(MECHANISMS)) / length_km.sum()
    return {name: round(float(share), 3) for name, share in zip(MECHANISMS, shares, strict=True)}


def lattice_spacing_deg(latitude: Floats, longitude: Floats) -> tuple[float, float] | None:
    """The steps north and east of points that are the centres of a regular grid; None for scattered points."""
    axes = [np.unique(values.round(6)) for values in (latitude, longitude)]
    if min(map(len, axes)) < 2 or len(axes[0]) * len(axes[1]) > 20 * len(latitude):
        return None
    steps = [float(np.median(np.diff(axis))) for axis in axes]
    counts = [np.diff(axis) / step for axis, step in zip(axes, steps, strict=True)]
    is_regular = all(np.all(np.abs(count - count.round().clip(1)) < 0.05) for count in counts)
    return (steps[0], steps[1]) if is_regular else None


def regridded(
    grid: Grid, latitude: Floats, longitude: Floats, amount: Floats, steps_deg: tuple[float, float]
) -> Floats:
    """Share out the amount in each cell of another grid among the cells that it overlaps."""
    (rows, row_of), (columns, column_of) = (
        np.unique(values.round(6), return_inverse=True) for values in (latitude, longitude)
    )
    table = np.zeros((len(rows), len(columns)))
    np.add.at(table, (row_of, column_of), amount)
    north = _overlaps(grid.latitude.min(), grid.raster.shape[0], grid.spacing_deg, rows, steps_deg[0])
    east = _overlaps(grid.longitude.min(), grid.raster.shape[1], grid.spacing_deg, columns, steps_deg[1])
    return by_cell(grid, np.einsum("rb,cb->rc", np.einsum("ra,ab->rb", north, table), east))


def _overlaps(first_centre: float, count: int, spacing: float, centres: Floats, step: float) -> Floats:
    """Along one axis: the share of each foreign cell (column) that lies in each of ours (row)."""
    edges = first_centre + (np.arange(count + 1)[:, None] - 0.5) * spacing
    return np.diff(np.clip((edges - centres) / step + 0.5, 0, 1).round(9), axis=0)


def by_cell(grid: Grid, raster: Floats) -> Floats:
    """Values laid out like `grid.raster`, by cell id."""
    values = np.empty(len(grid))
    values[grid.raster[grid.raster >= 0]] = raster[grid.raster >= 0]
    return values
