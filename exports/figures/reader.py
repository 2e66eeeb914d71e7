"""Reading the views for figures and reports."""

from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Integral, Real
from typing import Any

import polars as pl

from faultcast.compute.errors import InputError, unknown_choice
from faultcast.schema.duck import Connection, literal
from faultcast.schema.queries import execute, explaining_sql_errors, open_views, to_frame
from faultcast.schema.store import Store


class MissingPart(InputError):
    """The result lacks what a figure shows. A report leaves that figure out, and says why."""

    def __init__(self, name: str, part: str) -> None:
        super().__init__(f"{name!r} has no {part}, so this figure cannot be drawn.")
        self.part = part


class Reader:
    """A connection to the views that remembers its answers, since several figures ask the same."""

    def __init__(self, store: Store, connection: Connection) -> None:
        self.store = store
        self._connection = connection
        self._answers: dict[str, pl.DataFrame] = {}

    def rows(self, query: str, *parameters: object) -> pl.DataFrame:
        """The parameters are written in place of each `?`, since to bind one DuckDB would load pandas."""
        constants = [*map(_constant, parameters), ""]
        text = "".join(part + each for part, each in zip(query.split("?"), constants, strict=True))
        if text not in self._answers:
            with explaining_sql_errors():
                # Through a table the query is planned once, and as a relation two or three times.
                execute(self._connection, f"create or replace temporary table answer as {text}")
                self._answers[text] = to_frame(self._connection.table("answer"))
        return self._answers[text]

    def of_solution(self, view: str, name: str) -> pl.DataFrame:
        return self.rows(f"from {view} where solution = ?", name)

    def of_forecast(self, view: str, name: str) -> pl.DataFrame:
        return self.rows(f"from {view} where forecast = ?", name)

    def of_tree(self, view: str, name: str) -> pl.DataFrame:
        return self.rows(f"from {view} where tree = ?", name)

    def tree_mean(self, name: str, fault_model: str | None = None) -> dict[str, Any]:
        """The row of `tree_means` for a fault model; by default, the one of most weight."""
        means = self.of_tree("tree_means", name).sort("weight", "fault_model", descending=[True, False])
        if fault_model is None:
            return required(means, name, "mean solution").row(0, named=True)
        if fault_model not in means["fault_model"]:
            raise unknown_choice("fault model", fault_model, means["fault_model"].to_list())
        return means.filter(fault_model=fault_model).row(0, named=True)

    def drawn_solution(self, name: str) -> str:
        """The solution whose faults stand for a result on a map: itself, or a tree's mean."""
        return self.tree_mean(name)["solution"] if self.is_tree(name) else name

    def is_tree(self, name: str) -> bool:
        return self.store.result(name).kind == "tree"


@contextmanager
def open_reader(store: Store) -> Iterator[Reader]:
    with open_views(store) as connection:
        yield Reader(store, connection)


def required(rows: pl.DataFrame, name: str, part: str) -> pl.DataFrame:
    if rows.is_empty():
        raise MissingPart(name, part)
    return rows


def _constant(value: object) -> str:
    if value is None:
        return "null"
    if isinstance(value, Integral):
        return str(int(value))
    return f"{literal(float(value))}::double" if isinstance(value, Real) else literal(value)
