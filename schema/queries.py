"""Running SQL against the views of a store."""

from __future__ import annotations

import logging
import re
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import duckdb

from faultcast.compute.errors import InputError
from faultcast.schema import duck
from faultcast.schema.duck import Connection, identifier, literal
from faultcast.schema.files import is_utf8
from faultcast.schema.store import Store
from faultcast.schema.views import attach_views

if TYPE_CHECKING:
    import polars as pl

Answer = TypeVar("Answer")
ATTEMPTS = 5
Parameters = Sequence[Any] | Mapping[str, Any] | None


@contextmanager
def open_views(store: Store) -> Iterator[Connection]:
    """A connection that sees the store's views and cannot change them. It blocks no writer."""
    with duck.connect() as connection, tempfile.TemporaryDirectory(prefix="faultcast-") as scratch:
        connection.execute(f"set temp_directory = {literal(scratch)}; set parquet_metadata_cache = true")
        if not store.exists():
            logging.getLogger(__name__).warning(
                "There is no store at %s, so the views are empty.", store.path
            )
        attach_views(connection, store, Path(scratch))
        yield connection


def relation(connection: Connection, text: str, parameters: Parameters = None) -> duckdb.DuckDBPyRelation:
    """The rows of a query, or of the last of several statements."""
    last = _run_all_but_last(connection, text)
    rows = _with_spatial(connection, lambda: connection.sql(last, params=parameters))
    return connection.sql("select null as done where false") if rows is None else rows


def execute(connection: Connection, text: str) -> tuple[list[str], list[str]]:
    """Start a query whose rows the connection then gives. Returns the columns' names and types.

    This lists the store's files once, where a relation lists them twice.
    """
    last = _run_all_but_last(connection, text)
    columns = _with_spatial(connection, lambda: connection.execute(last)).description
    return _distinct_names([name for name, *_ in columns]), [_type_name(dtype) for _, dtype, *_ in columns]


def _run_all_but_last(connection: Connection, text: str) -> duckdb.Statement:
    if not is_utf8(text):
        raise InputError("The query is not UTF-8 text. Save it as UTF-8, or check the terminal's encoding.")
    statements = connection.extract_statements(text.removeprefix("\ufeff"))
    if not statements:
        raise InputError("The query is empty. Try `from solutions`.")
    for statement in statements[:-1]:
        _with_spatial(connection, partial(connection.execute, statement))
    return statements[-1]


def _with_spatial(connection: Connection, run: Callable[[], Answer]) -> Answer:
    """The spatial extension is slow to load, so it waits until a statement needs it."""
    try:
        return run()
    except duckdb.Error as error:
        if "spatial" not in str(error):
            raise
    duck.load_spatial(connection)
    return run()


def _type_name(dtype: object) -> str:
    return str(dtype).lower().split("(")[0]


def _cast_columns(rows: duckdb.DuckDBPyRelation, casts: Mapping[str, str]) -> duckdb.DuckDBPyRelation:
    """Apply the expression given for a type, such as `hex({})` for blob, to each column of that type."""
    expressions = [casts.get(_type_name(dtype), "{}") for dtype in rows.types]
    if set(expressions) == {"{}"} and len(set(rows.columns)) == len(expressions):
        return rows  # a projection would list the store's files once more
    columns = [
        f"{expression.format(f'#{position}')} as {identifier(name)}"
        for position, (name, expression) in enumerate(
            zip(_distinct_names(rows.columns), expressions, strict=True), start=1
        )
    ]
    return rows.project(", ".join(columns))


def _distinct_names(columns: Sequence[str]) -> list[str]:
    """A join can give two columns one name. The later then gets its position added."""
    return [name if name not in columns[:i] else f"{name}_{i}" for i, name in enumerate(columns)]


def to_frame(rows: duckdb.DuckDBPyRelation) -> pl.DataFrame:
    """Rows as a polars frame, with geometry as WKB and sums of integers as integers."""
    import polars as pl

    plain = _cast_columns(rows, {"geometry": "ST_AsWKB({})", "hugeint": "{}::bigint"})
    try:
        return pl.DataFrame(plain)
    except pl.exceptions.PolarsError as error:  # a query that fails part-way breaks the stream
        raise duckdb.Error(str(error)) from None


@contextmanager
def explaining_sql_errors() -> Iterator[None]:
    """Turn DuckDB's complaint about a query into one message."""
    try:
        yield
    except duckdb.Error as error:
        cause = re.split(r"\n+LINE \d+:", str(error))[0].strip().replace("\n", " ")
        remedy = "The views and their columns are listed by `faultcast sql 'from column_descriptions'`."
        if "read-only mode" in cause:
            remedy = "Results never change. Use `create temporary table`, or `copy (QUERY) to 'FILE'`."
        elif "Referenced column" in cause:
            remedy = f"If that was meant as text, put it in single quotes. {remedy}"
        elif re.search(r"\.parquet|result\.json|Thrift|TProtocol|ZSTD", cause):
            remedy = "If that concerns a file in the store, run `faultcast check`."
        stop = "" if cause.endswith((".", "?", "!")) else "."
        raise InputError(f"The query failed. {cause}{stop} {remedy}") from None


def warn_of_unknown_names(store: Store, text: str) -> None:
    """A mistyped name is no error in SQL: the answer is merely empty."""
    named = re.findall(r"\b(solution|tree|forecast|catalog|hazard)\s*=\s*'([^']+)'", text, re.IGNORECASE)
    for macro, one, other in re.findall(r"\b(\w+)\(\s*'([^']+)'\s*(?:,\s*'([^']+)')?", text):
        if macro.lower().endswith("_differences"):
            named += [("solution", name) for name in (one, other) if name]
        elif macro.lower() == "polygon_mfd":
            named.append(("solution", one))
    for column, name in dict.fromkeys(named):
        if store.exists() and name not in store:
            hint = "".join(f" Did you mean {near!r}?" for near in get_close_matches(name, store.names(), n=1))
            logging.getLogger(__name__).warning("The store has no %s %r.%s", column.lower(), name, hint)


def despite_removals(store: Store, read: Callable[[], Answer]) -> Answer:
    """Call `read`, and again if it fails while a removal takes away files that it has listed."""
    for _ in range(ATTEMPTS - 1):
        before = _last_change(store)
        try:
            return read()
        except duckdb.Error as error:
            if str(store.path) not in str(error) or _last_change(store) == before:
                raise
    return read()


def _last_change(store: Store) -> list[int]:
    """When the folders of results and of shared tables last gained or lost an entry."""
    return [
        folder.stat().st_mtime_ns for folder in (*store.path.glob("results"), *store.path.glob("shared/*"))
    ]


def rows_where(store: Store, view: str, order: str, **values: str | float) -> pl.DataFrame:
    """The rows of a view that have these values. They are not bound, as DuckDB would then load pandas."""
    tests = " and ".join(f"{column} = {literal(value)}" for column, value in values.items())
    return query(store, f"from {view} where {tests} order by {order}")


def query(store: Store, text: str, parameters: Parameters = None) -> pl.DataFrame:
    with open_views(store) as connection, explaining_sql_errors():
        return despite_removals(store, lambda: to_frame(relation(connection, text, parameters)))
