"""How often ruptures of each magnitude involve each subsection and parent section."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from faultcast.compute.arrays import Floats, Ints
from faultcast.compute.magnitudes import BIN_COUNT, magnitude_bin
from faultcast.compute.solution import Solution


@dataclass(frozen=True, eq=False)
class FaultMfds:
    """Tables of MFDs, with a row for each subsection or parent."""

    participation: Floats
    """Σ f_r over the ruptures that include the subsection."""
    nucleation: Floats
    """Σ f_r A_s/A_r over the same: a rupture starts on a subsection in proportion to its area."""
    parent_ids: Ints
    parent_participation: Floats
    """Σ f_r over the ruptures that include any of the parent, each counted once."""


def fault_mfds(solution: Solution) -> FaultMfds:
    area_km2, ruptures = solution.subsections.area_km2, solution.ruptures
    parent_ids, parent = np.unique(solution.subsections.parent_id, return_inverse=True)
    in_parent = _membership(np.arange(len(parent) + 1), parent, len(parent_ids))
    includes = _membership(ruptures.offsets, ruptures.subsection_ids, len(parent))
    bins = magnitude_bin(np.nan_to_num(solution.sizes.magnitude)).clip(0, BIN_COUNT - 1)
    bins[~(solution.rate_per_yr > 0)] = -1

    participation, per_km2 = np.zeros((2, len(parent), BIN_COUNT))
    of_parents = np.zeros((len(parent_ids), BIN_COUNT))
    for k in np.unique(bins[bins >= 0]):
        (r,) = np.nonzero(bins == k)
        rate, members = solution.rate_per_yr[r], includes[r]
        of_parents[:, k] = rate @ (members @ in_parent)
        members.data = np.ones(members.nnz)
        rupture_km2 = members @ area_km2
        participation[:, k] = rate @ members
        per_km2[:, k] = (rate / np.where(rupture_km2 > 0, rupture_km2, np.inf)) @ members
    return FaultMfds(participation, per_km2 * area_km2[:, None], parent_ids, of_parents)


def _membership(offsets: Ints, ids: Ints, count: int) -> csr_array:
    """True in the columns ids[offsets[i]:offsets[i + 1]] of row i. A product of two is true or false too."""
    arrays = np.ones(len(ids), np.bool_), ids.astype(np.int32, copy=False), offsets.astype(np.int32)
    return csr_array(arrays, shape=(len(offsets) - 1, count))
