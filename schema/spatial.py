"""Fault-zone polygons and cell fractions, from one SQL text run in embedded DuckDB or in PostGIS."""

from collections.abc import Sequence
from contextlib import closing
from functools import cache
from types import SimpleNamespace
from typing import Protocol

import duckdb
import numpy as np
import polars as pl
import shapely

from faultcast.compute.faults.sections import Fault, Subsections
from faultcast.compute.faults.zones import ZoneRules
from faultcast.compute.gridded.grid import Grid
from faultcast.schema import duck
from faultcast.schema import spatial_steps as steps


class SpatialEngine(Protocol):
    def fault_zones(
        self,
        faults: Sequence[Fault],
        subsections: Subsections,
        grid: Grid,
        rules: ZoneRules,
        *,
        key: str,
        label: str,
    ) -> steps.FaultZones:
        """Each subsection's polygon, and its overlaps with the grid's cells.

        `key` is a hash of the other arguments, under which PostGIS keeps the result and finds it again.
        `label` names it there for people.
        """


def spatial_engine(postgis_url: str | None) -> SpatialEngine:
    """PostGIS at the URL, which is reached and brought up to date at once, or else embedded DuckDB."""
    if postgis_url:
        from faultcast.schema.postgis.engine import PostgisEngine  # SQLAlchemy is slow to import

        return PostgisEngine(postgis_url)
    return EmbeddedEngine()


class EmbeddedEngine:
    """Works in memory and keeps nothing."""

    def fault_zones(
        self,
        faults: Sequence[Fault],
        subsections: Subsections,
        grid: Grid,
        rules: ZoneRules,
        *,
        key: str,
        label: str,
    ) -> steps.FaultZones:
        with closing(_database().cursor()) as connection:
            for name, columns in steps.input_tables(faults, subsections, grid, rules).items():
                _load(connection, name, columns)
            try:
                measurable = connection.execute(steps.sql_text("projection_check")).fetchall()[0][0]
            except duckdb.InvalidInputException:
                measurable = False
            if not measurable:
                raise steps.unusable_projection(rules.projection)
            for name in steps.RELATIONS:
                connection.execute(f"create temporary table {name} as {steps.sql_text(name)}")
            polygons = connection.sql(
                "select ST_AsBinary(polygon) from subsection_zones order by subsection_id"
            )
            fractions = connection.sql("from overlap_fractions order by subsection_id, cell_id")
            return steps.fault_zones_from(polygons.fetchall(), fractions.fetchall())


@cache
def _database() -> duck.Connection:
    """One for the process, since the extension is slow to load. Each cursor has temporary tables of its own."""
    database = duck.connect(spatial=True)
    database.execute("set threads = 1")  # the tables are too small to be shared out
    return database.execute(steps.sql_text("shim_duckdb"))


def _load(connection: duck.Connection, name: str, columns: steps.Columns) -> None:
    figures = [column for column, values in columns.items() if values.dtype == np.object_]
    encoded = {
        column: pl.Series(list(shapely.to_wkb(columns[column])), dtype=pl.Binary) for column in figures
    }
    frame = pl.DataFrame(columns | encoded)
    # As a bare Arrow stream. For a frame DuckDB would need pyarrow, and for arrays it would load pandas.
    connection.register("given", SimpleNamespace(__arrow_c_stream__=frame.__arrow_c_stream__))
    selected = [
        f"ST_GeomFromWKB({column}) as {column}" if column in figures else column for column in columns
    ]
    connection.execute(f"create temporary table {name} as select {', '.join(selected)} from given")
