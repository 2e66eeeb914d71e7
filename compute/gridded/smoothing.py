"""A regional rate and a spatial PDF from an earthquake catalog."""

import numpy as np
from scipy.special import ndtr

from faultcast.compute.arrays import Bools, Floats
from faultcast.compute.faults.sections import Subsections
from faultcast.compute.faults.surfaces import down_dip
from faultcast.compute.geodesy import (
    EARTH_RADIUS_KM,
    KM_PER_DEGREE,
    great_circle_km,
    longitude_near,
    unit_vectors,
)
from faultcast.compute.gridded.grid import Grid
from faultcast.compute.gridded.regions import by_cell

_EVENTS_AT_ONCE = 4096


def rate_of_m5_per_yr(count: int, span_yr: Floats, complete_magnitude: Floats) -> float:
    """The rate of M ≥ 5 that best explains `count` events, seen in periods complete above given magnitudes.

    R = N / Σ T_i 10^(5 − M_i): the maximum-likelihood rate for b = 1 (Weichert, 1980, with b held fixed).
    """
    return float(count / np.sum(span_yr * 10.0 ** (5.0 - complete_magnitude)))


def mainshocks(time_days: Floats, latitude: Floats, longitude: Floats, magnitude: Floats) -> Bools:
    """Which events of a catalog in time order lie in the window of no larger mainshock.

    The windows are the usual fit to Table 1 of Gardner and Knopoff (1974), and reach forward in time only.
    """
    reach_km = 10 ** (0.1238 * magnitude + 0.983)
    reach_days = 10 ** np.where(magnitude >= 6.5, 0.032 * magnitude + 2.7389, 0.5409 * magnitude - 0.547)
    ends = np.searchsorted(time_days, time_days + reach_days, side="right")
    kept = np.ones(len(magnitude), np.bool_)
    for i in np.argsort(-magnitude, kind="stable"):
        if kept[i]:
            later = slice(i + 1, ends[i])
            near = (
                great_circle_km(latitude[i], longitude[i], latitude[later], longitude[later]) <= reach_km[i]
            )
            kept[later] &= ~(near & (magnitude[later] <= magnitude[i]))
    return kept


def neighbour_distance_km(latitude: Floats, longitude: Floats, neighbour: int) -> Floats:
    """Distance from each event to its n-th nearest: the adaptive bandwidth of Helmstetter et al. (2007)."""
    from scipy.spatial import KDTree  # slow to import, and only a model with a catalog needs it

    on_sphere = unit_vectors(latitude, longitude)
    chord = KDTree(on_sphere).query(on_sphere, k=[neighbour + 1])[0][:, 0]
    return 2 * EARTH_RADIUS_KM * np.arcsin(chord / 2)


def smoothed_pdf(
    grid: Grid, latitude: Floats, longitude: Floats, sigma_km: Floats, weight: Floats | None = None
) -> Floats:
    """Each cell's share of the sum of one Gaussian, exp(−r² / 2σ²) / 2πσ², around each event.

    A Gaussian is the product of a northward and an eastward one, so it is integrated over the cells exactly,
    on the plane that touches the earth at the event.
    """
    rows, columns = grid.raster.shape
    north_edges = grid.latitude.min() + (np.arange(rows + 1) - 0.5) * grid.spacing_deg
    east_edges = grid.longitude.min() + (np.arange(columns + 1) - 0.5) * grid.spacing_deg
    longitude = longitude_near(longitude, grid.longitude.mean())
    counts, weight = np.zeros((rows, columns)), np.ones(len(latitude)) if weight is None else weight
    for start in range(0, len(latitude), _EVENTS_AT_ONCE):
        lat, lon, sigma, share = (
            each[start : start + _EVENTS_AT_ONCE, None] for each in (latitude, longitude, sigma_km, weight)
        )
        by_row = share * np.diff(ndtr((north_edges - lat) * KM_PER_DEGREE / sigma))
        by_column = np.diff(ndtr((east_edges - lon) * KM_PER_DEGREE * np.cos(np.radians(lat)) / sigma))
        counts += np.einsum("er,ec->rc", by_row, by_column)  # not BLAS, whose sums vary with its threads
    pdf = by_cell(grid, counts)
    return pdf / pdf.sum()


def near_faults_pdf(grid: Grid, subsections: Subsections, sigma_km: float) -> Floats:
    """For a region without a catalog: a Gaussian about the middle of each subsection, weighted by its moment rate."""
    middle_km = (subsections.full_upper_depth_km + subsections.lower_depth_km) / 2
    planes = zip(
        subsections.trace, middle_km, subsections.dip_deg, subsections.dip_direction_deg, strict=True
    )
    latitude, longitude, _ = np.array(
        [down_dip(trace[[0, -1]].mean(axis=0), *plane) for trace, *plane in planes]
    ).T
    return smoothed_pdf(
        grid, latitude, longitude, np.full(len(latitude), sigma_km), subsections.moment_rate_nm_yr
    )


def uniform_pdf(grid: Grid) -> Floats:
    """Each cell's share of the grid's area."""
    area = np.cos(np.radians(grid.latitude))
    return area / area.sum()
