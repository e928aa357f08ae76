"""Pooled testing for the engines that do not form real pools.

A pool is positive with the sensitivity of its strongest sample, so the chance of finding a case
depends on who else is being sampled. Sensitivities are placed on a few *nodes*, the first of which
stands for a sample with nothing to find. Each step, an engine says how many samples are at each
node, and `resolve_pools` works out what becomes of them.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from campustest._engines.runtime.jit import phase, routine
from campustest._engines.runtime.records import Record, Records
from campustest._model.base.arrays import Floats
from campustest._model.programme.pooling import Pooling
from campustest._model.programme.screening import Screening

MOST_STAGES = 12
"""A pool has at most 1,024 samples, and each stage at least halves it."""

_MOST_NODES = 12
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
    alone: float
    """The chance of a positive for the only case in its pools."""
    samples: float
    gain: float
    """What the other cases in its pools add to that chance."""
    so_far: float
    """The share of samples at this node or below."""
    positive: float
    """The chance that every pool so far is positive, if this is the strongest sample in it."""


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
        Place.zeros(count, max(cells.size for cells in levels)),
        np.ones((count, _PREVALENCES + 2, 3)),
    )
    for i, (screening, cells) in enumerate(zip(screenings, levels, strict=True)):
        if not (screening and (pooling := screening.pooling)):
            pools.designs["assays"][i] = 1
            pools.designs["false_chance"][i] = 1 - screening.specificity if screening else 0
            continue
        nodes, tied = _nodes(cells), pooling.errors == "tied"
        alone, false_rate = pooling._alone(nodes), 1 - screening.specificity
        # With tied errors a sample reads the same at every stage, so the table has all the rest.
        chain = (1,) if tied else pooling._chain
        crossed = pooling._crossed and not tied
        pools.designs[i] = (len(chain), crossed, tied, nodes.size, false_rate, 0, 0)
        pools.sizes[i, : len(chain)] = chain
        pools.nodes["level"][i, : nodes.size] = nodes
        pools.nodes["alone"][i, : nodes.size] = alone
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
    samples = max(samples, 1e-100)
    cases, reading = 0.0, design.false_rate * uninfected / samples
    for i in range(design.nodes - 1, -1, -1):
        nodes[i].so_far, nodes[i].positive = max(1 - cases, 0.0), 1.0
        cases += (i > 0) * nodes[i].samples / samples
        reading += nodes[i].level * nodes[i].samples / samples
        nodes[i].samples = 0.0

    if design.crossed:
        # A sample's row and column have only that sample in common.
        _assay(nodes, design)
        _add_strangers(nodes, design.nodes, sizes[0] - 1)
        for i in range(design.nodes):
            nodes[i].positive *= nodes[i].positive
        assays = 2 / sizes[0] + _strongest_of(nodes, design.nodes, 1.0)
    else:
        assays = 1 / sizes[0]
        for stage in range(design.stages - 1):
            _assay(nodes, design)
            assays += _strongest_of(nodes, design.nodes, sizes[stage]) / sizes[stage + 1]
            _add_strangers(nodes, design.nodes, sizes[stage] - sizes[stage + 1])
    _assay(nodes, design)

    place = _PREVALENCES * math.sqrt(min(max(reading if design.tied else cases, 0.0), 1.0))
    design.assays = assays * _factor(pools.dilution[stratum], place, 0)
    design.false_chance = nodes[0].positive * _factor(pools.dilution[stratum], place, 2)
    diluted = _factor(pools.dilution[stratum], place, 1)
    for i in range(1, design.nodes):
        nodes[i].gain = max(nodes[i].positive * diluted - nodes[i].alone, 0.0)


@routine
def _assay(nodes: Records, design: Design) -> None:
    """Require one more assay to be positive."""
    nodes[0].positive *= design.false_rate
    for i in range(1, design.nodes):
        nodes[i].positive *= nodes[i].level


@routine
def _strongest_of(nodes: Records, count: int, strangers: float) -> float:
    """Return the mean of `positive` for the strongest of some random samples."""
    mean, below = 0.0, 0.0
    for i in range(count):
        at_most = nodes[i].so_far ** strangers
        mean, below = mean + (at_most - below) * nodes[i].positive, at_most
    return mean


@routine
def _add_strangers(nodes: Records, count: int, strangers: float) -> None:
    """Make `positive` that of a part of the pool, whose other members are random samples."""
    stronger, above, positive_above = 0.0, 1.0, 0.0
    for i in range(count - 1, -1, -1):
        at_most = nodes[i].so_far ** strangers
        stronger += (above - at_most) * positive_above
        above, positive_above = at_most, nodes[i].positive
        nodes[i].positive = at_most * positive_above + stronger


@phase
def _factor(table: Floats, place: float, column: int) -> float:
    row = int(place)
    return float(table[row, column] + (place - row) * (table[row + 1, column] - table[row, column]))
