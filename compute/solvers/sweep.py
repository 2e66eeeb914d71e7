"""The solvers' inner loop: change one rate at a time, and judge the change from its column alone.

With the residual r = A x − d, a step δ on column a changes the energy by 2δ (a·r) + δ² |a|², plus
whatever it adds to or takes from the ceilings. The residual is touched only when the step is taken.
"""

from typing import NamedTuple

import numpy as np

from faultcast.compute.arrays import Floats, Ints, compiled

RESIDUAL_AWARE, UNIFORM, PROPORTIONAL = range(3)
"""The moves: a multiple of the best step, and the two that UCERF3 used."""
UNIFORM_STEP_PER_YR = 5e-4
FIRST_PROPORTIONAL_STEP_PER_YR = 1e-8


class Columns(NamedTuple):
    """Column j has the entries offsets[j]:offsets[j + 1], of which those from ceilings[j] on are in ceiling rows."""

    offsets: Ints
    ceilings: Ints
    rows: Ints
    values: Floats


@compiled(fastmath=True)
def sweep(
    columns: Columns,
    norms: Floats,
    x: Floats,
    residual: Floats,
    move: int,
    order: Ints,
    draws: Floats,
    allowed_rises: Floats,
    energy: float,
) -> float:
    """Try a move on each column of `order`, and return the new energy.

    `norms` is |a|² without the ceiling rows. For the residual-aware move a draw is the multiple of the best
    step; for the others it is uniform on (0, 1). A move is taken if it raises the energy by no more than allowed.
    """
    rows, values = columns.rows, columns.values
    for k in range(len(order)):
        j = order[k]
        step = 0.0
        if move != RESIDUAL_AWARE:
            if move == UNIFORM:  # a step that would go below zero is drawn again
                lowest = -min(x[j], UNIFORM_STEP_PER_YR)
                step = lowest + draws[k] * (UNIFORM_STEP_PER_YR - lowest)
            else:
                step = (2 * draws[k] - 1) * x[j] if x[j] > 0 else draws[k] * FIRST_PROPORTIONAL_STEP_PER_YR
            # |r + δa| ≥ |δa| − |r|, which rejects most blind steps without reading the column.
            if step * step * norms[j] > 4 * (energy + allowed_rises[k]):
                continue

        start, middle, stop = (
            np.uint64(columns.offsets[j]),
            np.uint64(columns.ceilings[j]),
            np.uint64(columns.offsets[j + 1]),
        )
        slope = 0.0
        for i in range(start, middle):
            slope += values[i] * residual[rows[i]]
        if move == RESIDUAL_AWARE:
            # The second time, with the ceilings that the step reaches.
            for _ in range(1 if middle == stop else 2):
                whole_slope, whole_norm = slope, norms[j]
                for i in range(middle, stop):
                    if residual[rows[i]] + step * values[i] > 0:
                        whole_slope += values[i] * residual[rows[i]]
                        whole_norm += np.float64(values[i]) ** 2
                step = -whole_slope / whole_norm
            step = max(draws[k] * step, -x[j])
            if step == 0.0:
                continue

        rise = step * (2 * slope + step * norms[j])
        for i in range(middle, stop):
            excess = residual[rows[i]]
            rise += max(excess + step * values[i], 0.0) ** 2 - max(excess, 0.0) ** 2
        if rise <= allowed_rises[k]:
            x[j] += step
            energy += rise
            for i in range(start, stop):
                residual[rows[i]] += step * values[i]
    return energy


@compiled(fastmath=True)
def carry_on(now: Floats, last: Floats, share: float) -> None:
    """Momentum, in place: `now` repeats this share of its change since `last`, which takes its old value."""
    for i in range(len(now)):
        now[i], last[i] = now[i] + share * (now[i] - last[i]), now[i]


@compiled(fastmath=True)
def scale_rows(columns: Columns, scale: Floats) -> Floats:
    """Multiply the rows in place, and return each column's |a|² without the ceiling rows."""
    norms = np.empty(len(columns.ceilings))
    for j in range(len(norms)):
        total = 0.0
        for i in range(np.uint64(columns.offsets[j]), np.uint64(columns.offsets[j + 1])):
            columns.values[i] *= scale[columns.rows[i]]
        for i in range(np.uint64(columns.offsets[j]), np.uint64(columns.ceilings[j])):
            total += np.float64(columns.values[i]) ** 2
        norms[j] = total
    return norms


@compiled(fastmath=True)
def row_stiffness(columns: Columns, yardstick: Floats, row_count: int) -> Floats:
    """For each row, the sum of a²/yardstick over the first columns, one for each yardstick."""
    stiffness = np.zeros(row_count)
    for j in range(len(yardstick)):
        inverse = 1 / yardstick[j]
        for i in range(np.uint64(columns.offsets[j]), np.uint64(columns.offsets[j + 1])):
            stiffness[columns.rows[i]] += np.float64(columns.values[i]) ** 2 * inverse
    return stiffness
