"""A round trip through OpenSHA's zip loses nothing."""

import json
import zipfile
from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from tiny import ruptures_of, store_solution, tiny_solution
from zips import assert_same_solution, members_of

import faultcast
from faultcast.compute.ruptures.sets import RuptureSizes
from faultcast.exports.opensha import write_opensha
from faultcast.loaders.opensha import members
from faultcast.loaders.opensha.reading import read_zip
from faultcast.schema.solutions import read_solution
from faultcast.schema.store import Store


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return tmp_path_factory.mktemp("store")


@pytest.mark.parametrize(
    "name",
    [
        "demo_sol",
        "demo_old_sol",
        "demo_rup_set",
        "demo_old_rup_set",
        "small_test_solution",
        "nz_alpine_vernon_crustal",
        "nz_puysegur_subduction",
    ],
)
def test_a_sample_survives_a_round_trip(samples, store, tmp_path, name):
    original, copy = samples / "solutions" / f"{name}.zip", tmp_path / "copy.zip"
    kind = faultcast.import_file(original, name=name, store=store)["kind"].item()
    faultcast.export(name, format="opensha", to=copy, store=store)
    before, after = read_zip(original), read_zip(copy)
    assert_same_solution(after.solution, read_solution(Store(store), name, kind))
    assert (after.solved, after.slip_shape, after.subduction) == (
        before.solved,
        before.slip_shape,
        before.subduction,
    )
    if before.layout == "modular":
        had, has = members_of(original), members_of(copy)
        assert {each for each in had if "/" in each} <= set(has)
        for member, content in before.kept.items():
            if member.endswith("modules.json"):
                assert all(entry in json.loads(has[member]) for entry in json.loads(content))
            else:
                assert has[member] == content


def test_headers_and_manifests_are_those_of_opensha(reference, store, tmp_path):
    store_solution(store)
    faultcast.export("tiny", format="opensha", to=tmp_path / "tiny.zip", store=store)
    ours, theirs = members_of(tmp_path / "tiny.zip"), members_of(reference / "opensha_solution.zip")
    assert set(ours) - set(theirs) == {members.PROVENANCE}
    for name in (name for name in ours if name.endswith(".csv")):
        header, expected = (files[name][:200].split(b"\n")[0].split(b",0.05")[0] for files in (ours, theirs))
        assert header == expected or (name == members.INDICES and expected.startswith(header))
    for name in ("modules.json", "ruptures/modules.json", "solution/modules.json"):
        entries, expected = (
            [entry | {"name": ""} for entry in json.loads(files[name])] for files in (ours, theirs)
        )
        assert entries and all(entry in expected for entry in entries)
    assert ours[members.INDICES].splitlines()[1:] == [b"0,2,0,1,,", b"1,2,2,3,,", b"2,4,3,2,1,0"]
    faultcast.export("tiny", format="opensha", to=tmp_path / "again.zip", store=store)
    assert (tmp_path / "again.zip").read_bytes() == (tmp_path / "tiny.zip").read_bytes()


@st.composite
def solutions(draw):
    def column(count, low, high, unknown=False):
        values = st.floats(low, high, allow_subnormal=False).filter(lambda value: not 0 < abs(value) < 1e-290)
        return np.array(
            draw(st.lists(values | st.just(np.nan) if unknown else values, min_size=count, max_size=count))
        )

    tiny = tiny_solution()
    names = st.lists(st.text(min_size=1), min_size=4, max_size=4).map(tuple)
    subsections = replace(
        tiny.subsections,
        name=draw(names),
        parent_name=draw(names),
        dip_deg=column(4, 1, 90),
        full_upper_depth_km=column(4, 0, 9),
        aseismicity=column(4, 0, 0.9),
        full_slip_rate_mm_yr=column(4, 0, 100, unknown=True),
        last_event_ms=column(4, -1e14, 1e12, unknown=True).round(),
    )
    paths = draw(st.lists(st.lists(st.integers(0, 3), min_size=1, unique=True), min_size=1, max_size=5))
    n = len(paths)
    sizes = RuptureSizes(
        column(n, 4, 9.9),
        column(n, 1, 1e5),
        column(n, 1, 1e3, True),
        column(n, -180, 180),
        column(n, 0, 50, True),
    )
    parts = [
        ["min_magnitude"],
        ["target_slip_rate_mm_yr"],
        ["subseismogenic"],
        ["polygons"],
        ["fractions", "sources"],
    ]
    absent = {name: None for names in parts if draw(st.booleans()) for name in names}
    ruptures = {"ruptures": ruptures_of(paths), "sizes": sizes, "rate_per_yr": column(n, 0, 1)}
    return replace(tiny, subsections=subsections, **ruptures, **absent)


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(solutions())
def test_any_solution_survives_a_round_trip(tmp_path_factory, solution):
    path = tmp_path_factory.getbasetemp() / "round-trip.zip"
    write_opensha(solution, path, solved=True, kept={}, slip_shape=None, subduction=False, provenance={})
    assert_same_solution(read_zip(path).solution, solution)


def test_kept_sections_west_of_175_keep_the_other_members_beside_them(tmp_path):
    tiny = tiny_solution(sources=None, fractions=None)
    west = np.array([0, -178, 0])
    solution = replace(
        tiny,
        subsections=replace(tiny.subsections, trace=tuple(trace + west for trace in tiny.subsections.trace)),
        polygons=tuple(
            shapely.to_wkb(shapely.transform(shapely.from_wkb(tiny.polygons), lambda xy: xy + west[1::-1]))
        ),
    )
    options = {"solved": True, "slip_shape": None, "subduction": False, "provenance": {}}
    write_opensha(solution, tmp_path / "a.zip", kept={members.SECTIONS: b"{}"}, **options)
    polygons = shapely.from_geojson(zipfile.ZipFile(tmp_path / "a.zip").read(members.POLYGONS))
    assert polygons.centroid.x == pytest.approx(-178, abs=0.5)
