"""Faults and grids for the tests of the spatial SQL."""

import json

import numpy as np
import pytest
import shapely

from faultcast.compute.faults.cutting import cut_faults
from faultcast.compute.faults.sections import Fault, Subsections
from faultcast.compute.faults.zones import ZoneRules
from faultcast.compute.geodesy import KM_PER_DEGREE, azimuth_deg, great_circle_km
from faultcast.compute.gridded.grid import Grid
from faultcast.loaders.ucerf3.faults import read_fault_model
from faultcast.loaders.ucerf3.grids import read_region
from faultcast.schema.spatial import spatial_engine


def in_degrees(points_km, at=(0.0, 0.0)):
    """(latitude, longitude) of points given in km north and east of a place."""
    return np.array(points_km, float) / (KM_PER_DEGREE * np.array([1, np.cos(np.radians(at[0]))])) + at


def fault(trace_km, *, dip=90.0, toward=180.0, depths=(0.0, 21.0), zone_km=None, at=(0.0, 0.0), id=1):
    trace = np.column_stack([in_degrees(trace_km, at), np.zeros(len(trace_km))])
    zone = None if zone_km is None else in_degrees(zone_km, at)
    return Fault(id, f"Fault {id}'s 100% :name", trace, dip, toward, *depths, zone=zone)


def grid_over(south, north, west, east, spacing=0.1):
    """Cells that fill a box."""
    centres = np.arange(south + spacing / 2, north, spacing), np.arange(west + spacing / 2, east, spacing)
    latitude, longitude = np.meshgrid(*centres, indexing="ij")
    outline = np.array([[south, west], [south, east], [north, east], [north, west]])
    return Grid(latitude.ravel(), longitude.ravel(), spacing, outline)


def subsections_of(faults):
    """Their geometry alone: every other column is unknown."""
    pieces = [(cut.fault, trace) for cut in cut_faults(faults, 0.5) for trace in cut.traces]
    names = tuple(parent.name for parent, _ in pieces)

    def inherited(attribute):
        return np.array([getattr(parent, attribute) for parent, _ in pieces])

    known = {
        "name": names,
        "parent_name": names,
        "parent_id": inherited("id"),
        "trace": tuple(trace for _, trace in pieces),
        "full_upper_depth_km": inherited("upper_depth_km"),
        **{name: inherited(name) for name in ("dip_deg", "dip_direction_deg", "lower_depth_km")},
    }
    return Subsections(**dict.fromkeys(Subsections.__dataclass_fields__, np.full(len(names), np.nan)) | known)


def zones_of(faults, grid, rules=None, *, url=None, key="key"):
    """Shapely polygons, and the fractions."""
    engine = spatial_engine(url)
    arguments = faults, subsections_of(faults), grid, rules or ZoneRules()
    polygons, fractions = engine.fault_zones(*arguments, key=key, label=f"test {key}")
    return shapely.from_wkb(polygons), fractions


def california(ucerf3_data, fault_model):
    _, grid = read_region(ucerf3_data / "regions" / "RELM_testing_0.1.geojson")
    return read_fault_model(ucerf3_data / "FaultModels" / f"{fault_model}.xml"), grid


def western_states(samples):
    """NSHM23's traces as drawn, each dipping to its right, on a coarse grid that holds them all."""
    faults = []
    for feature in json.loads((samples / "faults" / "NSHM23_FSD_v3.geojson").read_text())["features"]:
        given, points = feature["properties"], np.array(feature["geometry"]["coordinates"][0])
        trace = np.column_stack([points[:, 1], points[:, 0], np.zeros(len(points))])
        plane = (
            given["DipDeg"],
            azimuth_deg(*trace[0, :2], *trace[-1, :2]) + 90,
            given["UpDepth"],
            given["LowDepth"],
        )
        faults.append(Fault(given["FaultID"], given["FaultName"], trace, *plane))
    return faults, grid_over(27, 52, -131, -101, spacing=0.5)


def awkward_faults(at=(0.0, 0.0)):
    """Shapes that the published recipe never met."""
    shapes = [
        {"trace_km": [(0, 0), (0, 9), (1, 8.5), (2, 20), (2, 30)]},  # doubles back just before a cut
        {
            "trace_km": [(0, 0), (0, 30), (30, 30), (30, 5)]
        },  # a horseshoe, with an arm along the dip direction
        {"trace_km": [(0, 0), (30, 0)]},  # wholly along its dip direction
        {"trace_km": [(0, 0), (0, 30)], "toward": 0.0},  # dips to its left
        {"trace_km": [(0, 0), (0, 5), (0, 5), (0, 30)], "dip": 70.0},  # a repeated point
        {
            "trace_km": [(0, 0), (0, 30)],
            "dip": 40.0,
            "zone_km": [(5, 0), (9, 30), (5, 30), (9, 0)],
        },  # a bow tie, aside
        {"trace_km": [(0, 0), (0, 0.2)], "dip": 10.0},
    ]
    return [fault(**shape, at=at, id=2**40 + number) for number, shape in enumerate(shapes)]


def area_km2(polygons):
    return (
        shapely.area(polygons)
        * KM_PER_DEGREE**2
        * np.cos(np.radians(shapely.get_y(shapely.centroid(polygons))))
    )


def assert_sound(faults, polygons, fractions):
    """What must hold for any faults that lie within the grid."""
    assert len(polygons) == len(subsections_of(faults))
    assert set(shapely.get_type_id(polygons)) == {shapely.GeometryType.POLYGON}
    assert shapely.is_valid(polygons).all()
    # The least that the rules allow is 1 % of a strip 2 km wide between the ends of the trace.
    ends = np.array([[*trace[0, :2], *trace[-1, :2]] for trace in subsections_of(faults).trace])
    assert (area_km2(polygons) > 0.0199 * great_circle_km(*ends.T)).all()
    assert not shapely.get_num_interior_rings(polygons).any()
    assert np.bincount(fractions.subsection_id, fractions.of_polygon) == pytest.approx(1, abs=1e-9)
    assert np.bincount(fractions.cell_id, fractions.of_cell).max() <= 1 + 1e-12
    pairs = list(zip(fractions.subsection_id, fractions.cell_id, strict=True))
    assert pairs == sorted(set(pairs))
