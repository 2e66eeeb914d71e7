"""Listing every plausible rupture, in UCERF3's published order."""

from collections import Counter

import numpy as np

from faultcast.compute.arrays import Bools, Ints, kernel
from faultcast.compute.errors import InputError
from faultcast.compute.faults.sections import Subsections
from faultcast.compute.faults.surfaces import subsection_surfaces
from faultcast.compute.ruptures.connections import find_jumps
from faultcast.compute.ruptures.network import Network, build_network, clusters
from faultcast.compute.ruptures.rules import CoulombTable, RuptureRules
from faultcast.compute.ruptures.sets import Ruptures
from faultcast.compute.words import counted

MAX_MEMBERSHIPS = 500_000_000
"""Subsections summed over ruptures. The equations need about 16 bytes for each."""
PATHS_PER_RUPTURE = 10
"""The search gives up after this many paths for each rupture allowed. UCERF3's needs fewer than three."""
_SPARE_PATHS = 1_000_000


class TooManyRupturesError(InputError):
    """The rules admit more ruptures than the limit."""


def find_ruptures(subsections: Subsections, rules: RuptureRules, coulomb: CoulombTable | None) -> Ruptures:
    """A rupture is a set of subsections that an admissible path covers; the first such path gives its order."""
    network = _network(subsections, rules, coulomb)
    count, memberships = _checked_size(subsections, network, rules)
    ruptures = Ruptures(np.zeros(count + 1, np.int64), np.empty(memberships, np.int32))
    _search(network, rules, count, ruptures)
    return ruptures


def count_ruptures(subsections: Subsections, rules: RuptureRules, coulomb: CoulombTable | None) -> int:
    """How many ruptures `find_ruptures` would list, in a small part of the memory."""
    return _checked_size(subsections, _network(subsections, rules, coulomb), rules)[0]


def _network(subsections: Subsections, rules: RuptureRules, coulomb: CoulombTable | None) -> Network:
    surfaces = subsection_surfaces(subsections, reduced=False)
    jumps = find_jumps(subsections, surfaces, rules.max_jump_km, coulomb or ())
    return build_network(subsections, surfaces, jumps, rules, coulomb)


def _checked_size(subsections: Subsections, network: Network, rules: RuptureRules) -> tuple[int, int]:
    """Ruptures and their memberships, counted without keeping them, so that too many cost little."""
    nowhere = Ruptures(np.zeros(1, np.int64), np.empty(0, np.int32))
    by_start, memberships, finished = _search(network, rules, rules.max_ruptures, nowhere)
    if finished:
        return int(by_start.sum()), memberships
    cluster = max(clusters(network), key=lambda members: by_start[members].sum())
    parents = Counter(subsections.parent_name[s] for s in cluster)
    longest = "; ".join(name for name, _ in parents.most_common(3))
    limit = f"{rules.max_ruptures:,} ruptures"
    remedy = f"lower max_cumulative_bend_deg (now {rules.max_cumulative_bend_deg:g}) "
    remedy += f"or max_jump_km (now {rules.max_jump_km:g}), "
    remedy += "set connectors = false, " if rules.connectors else ""
    if memberships > MAX_MEMBERSHIPS:
        limit, remedy = (
            f"{MAX_MEMBERSHIPS:,} subsections summed over ruptures",
            f"{remedy}or give a coulomb table",
        )
    else:
        remedy += "give a coulomb table, or raise max_ruptures"
    raise TooManyRupturesError(
        f"The rupture set passes the limit of {limit} in the cluster of {counted(len(parents), 'connected fault')} "
        f"and {len(cluster):,} subsections that includes {longest}. Under [ruptures] in the model file, "
        f"{remedy}. A greater subsection_length_per_width under [faults] helps too."
    )


def _search(network: Network, rules: RuptureRules, most: int, into: Ruptures) -> tuple[Ints, int, bool]:
    # A set's signature is the XOR of its members' random tags (Zobrist hashing).
    tags = np.random.default_rng(0).integers(2**63, size=len(network.parent))
    return _grow_paths(
        network,
        np.concatenate(clusters(network)),
        tags,
        np.zeros(1 << (4 * most // 3 + 1).bit_length(), np.int64),
        into.offsets,
        into.subsection_ids,
        (most, MAX_MEMBERSHIPS, PATHS_PER_RUPTURE * rules.max_ruptures + _SPARE_PATHS),
        float(rules.max_jump_bend_deg),
        float(rules.max_overall_bend_deg),
        float(rules.max_cumulative_bend_deg),
        float(rules.max_cumulative_rake_change_deg),
        rules.connectors,
    )


@kernel
def _is_new(seen: Ints, signature: int) -> bool:
    """Add to a hash set, whose size is a power of two and whose free slots are 0. numba's own is far larger."""
    slot = signature & (len(seen) - 1)
    while seen[slot] != 0 and seen[slot] != signature:
        slot = (slot + 1) & (len(seen) - 1)
    is_new = seen[slot] == 0
    seen[slot] = signature
    return is_new


@kernel
def _turn_deg(a: float, b: float) -> float:
    difference = abs(a - b)
    return min(difference, 360.0 - difference)


@kernel
def _grow_paths(
    network: Network,
    starts: Ints,
    tags: Ints,
    seen: Ints,
    offsets: Ints,
    members: Ints,
    limits: tuple[int, int, int],
    max_jump_bend: float,
    max_overall_bend: float,
    max_cumulative_bend: float,
    max_rake_change: float,
    connectors: bool,
) -> tuple[Ints, int, bool]:
    """Follow every path depth-first, and write each new rupture to `offsets` and `members`, unless that is empty.

    Returns the ruptures found from each subsection, their memberships, and whether no limit was passed.
    """
    size = len(tags) + 1
    most_ruptures, most_memberships, most_paths = limits
    is_jump, heading, parent = network.is_jump, network.bend_azimuth_deg, network.parent
    # The state of the current path after each of its steps. Entry 0 is the start.
    path, step, untried = np.zeros(size, np.int64), np.zeros(size, np.int64), np.zeros(size, np.int64)
    signature = np.zeros(size, np.int64)
    bend, rake_change = np.zeros(size), np.zeros(size)
    jumped: Bools = np.zeros(size, np.bool_)
    spreads_back, spreads = np.ones(size, np.bool_), np.ones(size, np.bool_)
    on_path = np.zeros(size, np.bool_)
    by_start = np.zeros(size, np.int64)
    ruptures = memberships = paths = 0
    for start in starts:
        n, path[0], signature[0] = 0, start, tags[start]
        untried[0], on_path[start] = network.offsets[start], True
        while n >= 0:
            here, k = path[n], untried[n]
            if k == network.offsets[here + 1]:
                on_path[here] = False
                n -= 1
                continue
            untried[n] += 1
            there, jump, after_jump = network.target[k], is_jump[k], n > 0 and is_jump[step[n]]

            # No subsection twice, and two on every parent, except for a connector that is the only way across.
            if on_path[there] or (jump and n == 0):
                continue
            if (
                jump
                and after_jump
                and (not connectors or network.parents_connect[parent[path[n - 1]], parent[there]])
            ):
                continue
            # The bend across a jump, from the first step, and in all.
            if after_jump and _turn_deg(heading[step[n - 1]], heading[k]) > max_jump_bend:
                continue
            if jumped[n] and not jump and _turn_deg(heading[step[1]], heading[k]) > max_overall_bend:
                continue
            turn = _turn_deg(network.azimuth_deg[step[n]], network.azimuth_deg[k]) if n > 0 else 0.0
            bend[n + 1] = bend[n] + turn
            if bend[n + 1] > max_cumulative_bend:
                continue
            # Rake changes count up to the last jump.
            rake_change[n + 1] = rake_change[n] + network.rake_change_deg[k]
            if jump and rake_change[n + 1] > max_rake_change:
                continue
            # Coulomb: from some place on the path, the rupture must spread over every jump, both ways.
            spreads_back[n + 1] = spreads_back[n] and (not jump or network.favourable_backwards[k])
            spreads[n + 1] = spreads_back[n + 1] or (
                spreads[n] and (not jump or network.favourable_forwards[k])
            )
            if not spreads[n + 1]:
                continue

            signature[n + 1], jumped[n + 1] = signature[n] ^ tags[there], jumped[n] or jump
            n, paths = n + 1, paths + 1
            path[n], step[n], untried[n], on_path[there] = there, k, network.offsets[there], True
            if not jump and _is_new(
                seen, signature[n]
            ):  # a path that ends on a jump only leads to longer ones
                ruptures, memberships = ruptures + 1, memberships + n + 1
                by_start[start] += 1
                if len(members):
                    offsets[ruptures] = memberships
                    for i in range(n + 1):
                        members[memberships - n - 1 + i] = path[i]
            if ruptures > most_ruptures or memberships > most_memberships or paths > most_paths:
                return by_start, memberships, False
    return by_start, memberships, True
