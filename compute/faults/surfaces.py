"""A fault surface as a grid of points."""

from dataclasses import dataclass

import numpy as np

from faultcast.compute.arrays import Floats, Ints
from faultcast.compute.faults.sections import Subsections
from faultcast.compute.geodesy import down_dip_width_km, move, points_along, span_lengths_km


def down_dip(
    points: Floats, depth_km: Floats | float, dip_deg: Floats | float, dip_direction_deg: Floats | float
) -> Floats:
    """Slide points down the fault plane to a depth. Those already deeper stay where they are."""
    drop_km = np.maximum(depth_km - points[..., 2], 0.0)
    lat, lon = move(points[..., 0], points[..., 1], dip_direction_deg, drop_km / np.tan(np.radians(dip_deg)))
    return np.stack([lat, lon, points[..., 2] + drop_km], axis=-1)


def surface_grid(
    trace: Floats,
    dip_deg: float,
    dip_direction_deg: float,
    upper_depth_km: float,
    lower_depth_km: float,
    spacing_km: float = 1.0,
) -> Floats:
    """Points of shape (rows down dip, columns along strike, 3), edges included, at most `spacing_km` apart."""
    length_km = span_lengths_km(trace).sum()
    height_km = lower_depth_km - upper_depth_km
    width_km = down_dip_width_km(upper_depth_km, lower_depth_km, dip_deg)
    along_km = np.linspace(0, length_km, int(np.ceil(length_km / spacing_km)) + 1)
    top = down_dip(points_along(trace, along_km), upper_depth_km, dip_deg, dip_direction_deg)
    drop_km = np.linspace(0, height_km, int(np.ceil(width_km / spacing_km)) + 1)
    return down_dip(top, top[:, 2] + drop_km[:, None], dip_deg, dip_direction_deg)


@dataclass(frozen=True, eq=False)
class Surfaces:
    """The grids of all subsections, end to end and row by row, in the form that kernels take."""

    points: Floats
    """Rows of (latitude, longitude, depth_km); subsection s owns offsets[s]:offsets[s + 1]."""
    offsets: Ints
    columns: Ints

    def __getitem__(self, s: int) -> Floats:
        return self.points[self.offsets[s] : self.offsets[s + 1]].reshape(-1, self.columns[s], 3)


def subsection_surfaces(subsections: Subsections, *, reduced: bool, spacing_km: float = 1.0) -> Surfaces:
    """Every subsection's grid, from the creep-reduced top or from the full one."""
    upper_km = subsections.upper_depth_km if reduced else subsections.full_upper_depth_km
    planes = zip(
        subsections.trace,
        subsections.dip_deg,
        subsections.dip_direction_deg,
        upper_km,
        subsections.lower_depth_km,
        strict=True,
    )
    grids = [surface_grid(*plane, spacing_km) for plane in planes]
    return Surfaces(
        points=np.concatenate([grid.reshape(-1, 3) for grid in grids]),
        offsets=np.concatenate([[0], np.cumsum([grid.size // 3 for grid in grids])]),
        columns=np.array([grid.shape[1] for grid in grids]),
    )
