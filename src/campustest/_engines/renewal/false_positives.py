"""False positives: equations 22 and 23 of Chang et al. (2020)."""

import math
from typing import Any

from campustest._base.arrays import Floats
from campustest._engines.renewal.rota import earlier_turns, recent
from campustest._engines.runtime.jit import kernel, phase
from campustest._engines.runtime.records import Record, Records


class Uninfected(Record):
    """Those of a stratum who are equally easy to infect."""

    susceptibility: float
    number: float
    isolated: float
    held: float
    """Those who are isolated, or await a positive."""
    out_of_reach: float
    """Those who will be isolated in the middle of the next step."""
    risk: float
    """The chance that someone at large is infected in this step."""
    new: float
    lasting: float
    """Those whose immunity does not wane."""
    infected_before: float
    known: float
    """Those of them who are still isolated for that infection."""
    soon_free: float
    """Those who will have lost their immunity, and be at large, by the middle of the next step."""


@kernel
def flag_shares(
    rounds: Records, flagged: Floats, held: Floats, by_time: Records, turns: Records
) -> None:
    """Fill in each step's `Round.flagged` and `Round.clear`, as if nobody were ever infected.

    `held` is the chance that a false positive awaits their result or is isolated, by steps since
    their sample. `flagged` is room for those on the rota, and for those off it.
    """
    on_rota = off_rota = 0.0
    for n in range(rounds.size):
        now, before, off_before = rounds[n], on_rota + off_rota, off_rota
        on_rota, off_rota = recent(flagged[0], n, held), recent(flagged[1], n, held)
        if now.width:
            blocked = (off_before + off_rota) / 2
            for turn in turns[: earlier_turns(rounds, n, by_time, turns)]:
                blocked += flagged[0, turn.step] * (turn.waiting + turn.false_bed)
            now.flagged = flagged[0, n] = now.width * now.false_chance * max(1 - blocked, 0.0)
            on_rota += now.flagged * held[0]
        elif now.tests:
            clear = min(max(1 - (before + on_rota + off_rota) / 2, 0.0), 1.0)
            now.flagged = flagged[1, n] = any_positive(now.false_chance, now) * clear
            off_rota += now.flagged * held[0]
        now.clear = max(1 - before, 0.0)


@phase
def any_positive(chance: float, now: Any) -> float:
    """Return the chance of a positive in a step's tests off the rota, given that in one."""
    hazard = chance if now.poisson else -math.log(max(1 - chance, 1e-300))
    return -math.expm1(-now.tests * hazard)


@phase
def isolate_falsely(
    people: Uninfected, flagged: Floats, now: Any, stays: Floats, lag: float, n: int
) -> None:
    """Take one kind of people through a step's tests, and count those who are then isolated.

    `stays` has the chances of awaiting a result, and of being in a bed, by steps since a sample.
    """
    # The isolated escape infection, so each kind is scaled by who is at large.
    tested = people.number + people.new
    clear = max(tested - people.held - people.known, 0.0) + 1e-6 * tested
    flagged[n] = now.flagged * min(clear / (now.clear + 1e-6), tested)
    # Someone who is infected while a false positive is pending becomes a true one.
    whole, waiting = int(lag), 0.0
    for back in range(min(whole, n) + 1):
        exposed = 1.0 if back < whole else 0.5 + lag - whole
        flagged[n - back] *= max(1 - exposed * people.risk, 0.0)
        waiting += flagged[n - back] * stays[0, back]
    isolated = min(recent(flagged, n, stays[1]), people.number)
    people.out_of_reach = max(1.5 * isolated - 0.5 * people.isolated, 0.0)
    people.isolated, people.held = isolated, isolated + waiting
