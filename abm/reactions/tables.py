"""A reaction network as flat arrays, so that one compiled engine serves every model."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from deterministic.arrays import Bools, Floats, Indices, Ints
from deterministic.reactions.network import Reaction, ReactionNetwork

FEW = 100  # a species with fewer individuals than this many events' worth is never leapt
COMPACT_REACTIONS = 16  # up to here, recomputing every rate beats tracking which ones changed
COMPACT_CHANGES = 3


class Rows(NamedTuple):
    """Ragged rows of (index, value) pairs. Row i runs from `start[i]` to `start[i + 1]`."""

    start: Indices
    index_of: Indices
    value: Floats


class Tables(NamedTuple):
    """All that the compiled code knows of a network.

    Attributes:
        initial: The first counts, then a constant 1 that pads the compact tables.
        change_times: When each row of `constants` ends.
        constants: Rate constants, a row a period.
        factors: By reaction, the species that multiply its rate, each less an offset.
        divisors: By reaction, the species that divide its rate.
        changes: By reaction, what it adds to each species.
        dependents: By species, the reactions whose rate it enters.
        guests: By species, those that die with its last member.
        host: By species, the one it cannot outlive, or else the constant.
        variables: By variable, the species that it sums.
        few: By species, the count below which it is treated exactly; 0 if it only counts events.
        compact: Whether the network fits the four padded tables that follow.
        pair: By reaction, the two species in its rate.
        pair_offset: What is taken from the second of them.
        changed: By reaction, the species that it changes.
        changed_by: By how much.
    """

    initial: Floats
    change_times: Floats
    constants: Floats
    factors: Rows
    divisors: Rows
    changes: Rows
    dependents: Rows
    guests: Rows
    host: Indices
    variables: Rows
    few: Floats
    compact: bool
    pair: Indices
    pair_offset: Floats
    changed: Indices
    changed_by: Floats


Row = list[tuple[int, float]]


def _rows(rows: Sequence[Row]) -> Rows:
    pairs = [pair for row in rows for pair in row]
    return Rows(
        np.cumsum([0, *map(len, rows)]).astype(np.uint32),
        np.array([index for index, _ in pairs], np.uint32),
        np.array([value for _, value in pairs], float),
    )


def _padded(rows: Sequence[Row], width: int, padding: int) -> tuple[Indices, Floats]:
    table = np.array([(row + [(padding, 0.0)] * width)[:width] for row in rows], float)
    return table[:, :, 0].astype(np.uint32), table[:, :, 1].copy()


def _factors(reaction: Reaction, index: dict[str, int]) -> Row:
    falling = reaction.powers is None
    return [
        (index[name], float(taken if falling else 0))
        for name, order in reaction.orders.items()
        for taken in range(order)
    ]


def build_tables(network: ReactionNetwork) -> Tables:
    """Flatten a network. Starting counts are rounded to whole individuals."""
    index, reactions = network.index, network.reactions
    constant = len(index)
    factors = [_factors(reaction, index) for reaction in reactions]
    divisors: list[Row] = [
        [(index[name], 0.0) for name, order in reaction.orders.items() for _ in range(-order)]
        for reaction in reactions
    ]
    changes: list[Row] = [[(index[name], n) for name, n in r.change.items()] for r in reactions]

    dependents: list[Row] = [[] for _ in index]
    largest_change: dict[int, float] = defaultdict(lambda: 1.0)
    for j, reaction in enumerate(reactions):
        for name in reaction.orders:
            dependents[index[name]].append((j, 0.0))
        for species, amount in changes[j]:
            largest_change[species] = max(largest_change[species], abs(amount))
    guests: list[Row] = [[] for _ in index]
    for guest, host in network.hosts.items():
        guests[index[host]].append((index[guest], 0.0))

    pair, pair_offset = _padded(factors, 2, constant)
    changed, changed_by = _padded(changes, COMPACT_CHANGES, constant)
    initial = np.append(np.round(network.initial_state), 1.0)
    hosts = np.array(
        [index.get(network.hosts.get(name, ""), constant) for name in index], np.uint32
    )
    initial[:-1][initial[hosts] == 0] = 0.0
    return Tables(
        initial=initial,
        change_times=np.array([*network.rate_constants.starts[1:], np.inf]),
        constants=np.array(network.rate_constants.values),
        factors=_rows(factors),
        divisors=_rows(divisors),
        changes=_rows(changes),
        dependents=_rows(dependents),
        guests=_rows(guests),
        host=hosts,
        variables=_rows(
            [[(index[name], 1.0) for name in group] for group in network.variables.values()]
        ),
        few=np.array([FEW * largest_change[i] * bool(dependents[i]) for i in range(constant)]),
        compact=len(reactions) <= COMPACT_REACTIONS
        and max(map(len, factors)) <= 2
        and max(map(len, changes)) <= COMPACT_CHANGES
        and not any(divisors)
        and not network.hosts,
        pair=pair,
        pair_offset=pair_offset[:, 1].copy(),
        changed=changed,
        changed_by=changed_by,
    )


class Workspace(NamedTuple):
    """The changing state of one run.

    Attributes:
        counts: Of each species, then the constant 1.
        times: When to record, then infinity.
        records: The counts at those times, a row a time.
        tally: How many records are made, and how much work is done.
        live_constants: The constants of the reactions that exact simulation is to carry out.
        tree: Partial sums of their rates.
        leapt: Which reactions the present leap covers.
        first_rates: Their rates at its start.
        first_firings: Their events in its first half.
        scratch: Three rows with a value for each species.
    """

    counts: Floats
    times: Floats
    records: Floats
    tally: Ints
    live_constants: Floats
    tree: Floats
    leapt: Bools
    first_rates: Floats
    first_firings: Floats
    scratch: Floats


RECORDED, WORK = 0, 1  # positions in `Workspace.tally`


def new_workspace(tables: Tables, times: Floats) -> Workspace:
    """Allocate all that a run needs, once for many runs."""
    species, reactions = len(tables.initial), tables.constants.shape[1]
    return Workspace(
        counts=np.zeros(species),
        times=np.append(times, np.inf),
        records=np.zeros((len(times), species)),
        tally=np.zeros(2, np.int64),
        live_constants=np.zeros(reactions),
        tree=np.zeros(2 << max(reactions - 1, 1).bit_length()),
        leapt=np.zeros(reactions, np.bool_),
        first_rates=np.zeros(reactions),
        first_firings=np.zeros(reactions),
        scratch=np.zeros((3, species)),
    )
