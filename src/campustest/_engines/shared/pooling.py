"""Pooled testing for the engines that do not form real pools.

A pool is positive with the sensitivity of its strongest sample, so the chance of finding a case
depends on who else is being sampled. Sensitivities are placed on a few *nodes*, the first of which
stands for a sample with nothing to find. Each step, an engine says how many samples are at each
node, and `resolve_pools` works out what becomes of them. For a test by load the nodes are loads,
and a pool's samples add up.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from campustest._base.arrays import Floats
from campustest._engines.runtime.jit import phase, routine
from campustest._engines.runtime.records import Record, Records
from campustest._model.programme.pooling import Pooling
from campustest._model.programme.screening import Screening
from campustest._model.programme.sensitivity import ByLoad

MOST_STAGES = 12
"""A pool has at most 1,024 samples, and each stage at least halves it."""

_MOST_NODES, _LOAD_NODES = 12, 8
_PREVALENCES = 64


class Design(Record):
    """One stratum's pooling, and what it gives in the present step."""

    stages: int
    """The assays that must all be positive for someone to be; 0 if there is no pooling."""
    crossed: bool
    tied: bool
    nodes: int
    false_rate: float
    assays: float
    """For each sample."""
    false_chance: float
    """That an uninfected person's sample ends as a positive."""


class Node(Record):
    """The samples of one sensitivity."""

    level: float
    """Of an assay of one such sample."""
    alone: float
    """The chance of a positive for the only case in its pools."""
    samples: float
    gain: float
    """What the other cases in its pools add to that chance."""
    so_far: float
    """The share of samples at this node or below."""
    positive: float
    """The chance that every pool so far is positive, if this is the strongest sample in it."""
    scratch: float
    saved: float


class Place(Record):
    """Where a cell's sensitivity lies among the nodes."""

    node: int
    toward_next: float


class Pools(NamedTuple):
    """Every stratum's pooling. One thread at a time may use it."""

    designs: Records
    sizes: Floats
    """Of the pools at each stage."""
    nodes: Records
    levels: Floats
    """By stratum, stage and node: the chance of a positive, if that is the strongest sample."""
    raised: Floats
    """For a test by load, whose nodes are loads: by how many nodes a sample raises a pool that is
    0, 1, 2, ... nodes from it. Otherwise 0."""
    places: Records
    """By stratum and cell."""
    dilution: Floats
    """By stratum and the root of prevalence: factors on assays, true and false positives."""


def pools_of(screenings: list[Screening | None], levels: list[Floats]) -> Pools | None:
    """Return the pooling of some strata, given one assay's sensitivity in each of their cells."""
    if not any(screening and screening.pooling for screening in screenings):
        return None
    count = len(screenings)
    pools = Pools(
        Design.zeros(count),
        np.ones((count, MOST_STAGES)),
        Node.zeros(count, _MOST_NODES + 2),
        np.zeros((count, MOST_STAGES, _MOST_NODES + 2)),
        np.zeros((count, _MOST_NODES)),
        Place.zeros(count, max(cells.size for cells in levels)),
        np.ones((count, _PREVALENCES + 2, 3)),
    )
    for i, (screening, cells) in enumerate(zip(screenings, levels, strict=True)):
        if not (screening and (pooling := screening.pooling)):
            pools.designs["assays"][i] = 1
            pools.designs["false_chance"][i] = 1 - screening.specificity if screening else 0
            continue
        tied, false_rate = pooling.errors == "tied", 1 - screening.specificity
        if screening._pools_read_loads:
            edges = load_nodes(screening)
            spacing = edges.item(1) - edges.item(0)
            within = np.r_[-np.inf, edges[:-1]] + spacing * np.arange(0.05, 1, 0.1)[:, None]
            by_stage = np.mean([screening._of_pooled_load(within, x) for x in pooling._chain], 1)
            nodes, alone = by_stage[-1], by_stage.prod(axis=0)
            pools.raised[i] = np.log10(1 + 10 ** (-spacing * np.arange(_MOST_NODES))) / spacing
        else:
            nodes = _nodes(cells)
            by_stage, alone = nodes[None], pooling._alone(nodes)
        # With tied errors a sample reads the same at every stage, so the table has all the rest.
        chain = (1,) if tied else pooling._chain
        crossed = pooling._crossed and not tied
        pools.designs[i] = (len(chain), crossed, tied, nodes.size, false_rate, 0, 0)
        pools.sizes[i, : len(chain)] = chain
        pools.nodes["level"][i, : nodes.size] = nodes
        pools.nodes["alone"][i, : nodes.size] = alone
        pools.levels[i, : len(chain), : nodes.size] = by_stage
        pools.levels[i, :, 0] = false_rate
        part, node = np.modf(np.interp(cells, nodes, np.arange(nodes.size)))
        pools.places["node"][i, : cells.size] = node
        pools.places["toward_next"][i, : cells.size] = part
        if tied or pooling.dilution:
            typical = float(np.average(nodes, weights=nodes**2)) if nodes.any() else 1.0
            pools.dilution[i, :-1] = _dilution(pooling, typical, false_rate)
    return pools


def _nodes(levels: Floats) -> Floats:
    """Return the distinct sensitivities, or an even spread of them if there are many."""
    distinct = np.unique(np.r_[0.0, levels.round(12)])
    if distinct.size <= _MOST_NODES:
        return distinct
    return np.asarray(np.r_[0.0, np.linspace(1e-12, distinct[-1], _MOST_NODES)])


def by_nearest_nodes(levels: Floats) -> Floats:
    """Share each sensitivity between its two nearest nodes. Return a row for each node."""
    nodes = _nodes(levels)
    places = np.interp(levels, nodes, np.arange(nodes.size))
    return np.asarray(np.maximum(1 - np.abs(places - np.arange(nodes.size)[:, None]), 0))


def load_nodes(screening: Screening) -> Floats:
    """Return evenly spaced loads that bound the nodes, but for the first, for a test by load."""
    test, pooling = screening.sensitivity, screening.pooling
    assert isinstance(test, ByLoad)
    assert pooling
    # Loads somewhat below the limit can still add up to it.
    margin = 4 / test.slope if test.slope else 0.0
    low, high = test.limit - max(margin, 0.4), test.limit + math.log10(pooling._chain[0]) + margin
    return low + (high - low) / (_LOAD_NODES - 1) * np.arange(_LOAD_NODES + 1.0)


@functools.lru_cache(maxsize=256)
def _dilution(pooling: Pooling, sensitivity: float, false_rate: float) -> Floats:
    """Return a design's exact rates over those without dilution, at one typical sensitivity."""
    prevalence = np.linspace(0, 1, _PREVALENCES + 1) ** 2
    if pooling.errors == "tied":
        assays, confirmed, _ = pooling._independent(prevalence, 1, 0)
        return np.array([assays, confirmed, confirmed]).T
    diluted = pooling._rates(prevalence, sensitivity, false_rate)
    undiluted = pooling.replace({"dilution": 0})._rates(prevalence, sensitivity, false_rate)
    return np.asarray(diluted / np.maximum(undiluted, 1e-300)).T


@phase
def add_samples(pools: Pools, stratum: int, cell: int, samples: float) -> None:
    """Count samples from the cases in a cell."""
    place = pools.places[stratum, cell]
    pools.nodes[stratum, place.node].samples += samples * (1 - place.toward_next)
    pools.nodes[stratum, place.node + 1].samples += samples * place.toward_next


@phase
def gain_from_others(pools: Pools, stratum: int, cell: int) -> float:
    """Return what the other cases in its pools add to the chance of finding one in a cell."""
    place = pools.places[stratum, cell]
    below, above = pools.nodes[stratum, place.node].gain, pools.nodes[stratum, place.node + 1].gain
    return float(below + place.toward_next * (above - below))


@routine
def resolve_pools(pools: Pools, stratum: int, samples: float, uninfected: float) -> None:
    """Work out the assays and each node's positives, and forget the samples that were added.

    Of all the `samples`, so many are from people who are `uninfected`.
    """
    design, nodes, sizes = pools.designs[stratum], pools.nodes[stratum], pools.sizes[stratum]
    if not design.stages:
        return
    samples, raised = max(samples, 1e-100), pools.raised[stratum]
    cases, reading = 0.0, design.false_rate * uninfected / samples
    for i in range(design.nodes - 1, -1, -1):
        nodes[i].so_far, nodes[i].positive = max(1 - cases, 0.0), 1.0
        cases += (i > 0) * nodes[i].samples / samples
        reading += nodes[i].level * nodes[i].samples / samples
        nodes[i].samples = 0.0

    if design.crossed:
        # A sample's row and column have only that sample in common.
        _assay(nodes, design, pools.levels[stratum, 0])
        _add_strangers(nodes, design.nodes, raised, sizes[0] - 1)
        for i in range(design.nodes):
            nodes[i].positive *= nodes[i].positive
        assays = 2 / sizes[0] + _strongest_of(nodes, design.nodes, raised, 1.0)
    else:
        assays = 1 / sizes[0]
        for stage in range(design.stages - 1):
            _assay(nodes, design, pools.levels[stratum, stage])
            assays += _strongest_of(nodes, design.nodes, raised, sizes[stage]) / sizes[stage + 1]
            _add_strangers(nodes, design.nodes, raised, sizes[stage] - sizes[stage + 1])
    _assay(nodes, design, pools.levels[stratum, design.stages - 1])

    place = _PREVALENCES * math.sqrt(min(max(reading if design.tied else cases, 0.0), 1.0))
    design.assays = assays * _factor(pools.dilution[stratum], place, 0)
    design.false_chance = nodes[0].positive * _factor(pools.dilution[stratum], place, 2)
    diluted = _factor(pools.dilution[stratum], place, 1)
    for i in range(1, design.nodes):
        nodes[i].gain = max(nodes[i].positive * diluted - nodes[i].alone, 0.0)


@routine
def _assay(nodes: Records, design: Design, levels: Floats) -> None:
    """Require one more assay to be positive."""
    for i in range(design.nodes):
        nodes[i].positive *= levels[i]


@routine
def _strongest_of(nodes: Records, count: int, raised: Floats, strangers: float) -> float:
    """Return the mean of `positive` for the strongest of some random samples."""
    mean, below = 0.0, 0.0
    if raised[0]:
        for i in range(count):
            nodes[i].saved = nodes[i].positive
        _add_loads(nodes, count, raised, strangers)
        mean = float(nodes[0].positive)
        for i in range(count):
            nodes[i].positive = nodes[i].saved
        return mean
    for i in range(count):
        at_most = nodes[i].so_far ** strangers
        mean, below = mean + (at_most - below) * nodes[i].positive, at_most
    return mean


@routine
def _add_strangers(nodes: Records, count: int, raised: Floats, strangers: float) -> None:
    """Make `positive` that of a part of the pool, whose other members are random samples."""
    if raised[0]:
        _add_loads(nodes, count, raised, strangers)
        return
    stronger, above, positive_above = 0.0, 1.0, 0.0
    for i in range(count - 1, -1, -1):
        at_most = nodes[i].so_far ** strangers
        stronger += (above - at_most) * positive_above
        above, positive_above = at_most, nodes[i].positive
        nodes[i].positive = at_most * positive_above + stronger


@routine
def _add_loads(nodes: Records, count: int, raised: Floats, strangers: float) -> None:
    """Do what `_add_strangers` does, one stranger at a time, where their loads add up."""
    for _ in range(int(strangers)):
        for i in range(count):
            nodes[i].scratch = nodes[0].so_far * nodes[i].positive
            for j in range(1, count):
                place = min(max(i, j) + (raised[abs(i - j)] if i else 0.0), count - 1.0)
                below, above = nodes[int(place)], nodes[min(int(place) + 1, count - 1)]
                positive = below.positive + place % 1 * (above.positive - below.positive)
                nodes[i].scratch += (nodes[j].so_far - nodes[j - 1].so_far) * positive
        for i in range(count):
            nodes[i].positive = nodes[i].scratch


@phase
def _factor(table: Floats, place: float, column: int) -> float:
    row = int(place)
    return float(table[row, column] + (place - row) * (table[row + 1, column] - table[row, column]))
