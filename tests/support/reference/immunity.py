"""Immunity that is gained and lost. Each function takes the `Term` whose people it changes."""

import math

from support.reference import draws, measures
from support.reference.order import WANING
from support.reference.people import IMMUNE, SUSCEPTIBLE


def start(term, group):
    for person in group.people:
        if person.vaccinations:
            _plan_lapse(term, person)
        if person.lasting and (length := group.initial.immune_days) is not None:
            term.at(term.draw_days(length), WANING, _end_initial_immunity, person)


def _end_initial_immunity(person):
    if person.lasting:
        person.lasting = False
        person.group.update(person, health=SUSCEPTIBLE)


def start_day(term, group):
    """Let any variant come, and then vaccinate."""
    rng, scenario = term.rng, term.scenario
    for chance in measures.escapes(scenario, group, term.day):
        for person in group.people:
            if rng.random() < chance:
                person.lasting = False
                _lapse(term, person, person.vaccinations)
                _end_immunity(term, person, person.infections)
    if share := measures.vaccination(scenario, group, term.day):
        for rota in (rota for rota in group.rotas if not rota.people[0].absent):
            waiting = [person for person in rota.people if not person.covered]
            doses = min(draws.rounded(rng, share * len(rota.people)), len(waiting))
            group.today["doses"] += doses
            for person in rng.sample(waiting, doses):
                _vaccinate(term, person)


def _vaccinate(term, person):
    immunity = person.group.immunity
    person.covered, person.vaccinations = True, person.vaccinations + 1
    _plan_lapse(term, person)
    if person.health != SUSCEPTIBLE:
        return
    if immunity.leaky and immunity.efficacy < 1:
        person.protection = immunity.efficacy
    elif term.rng.random() < immunity.efficacy:
        person.group.update(person, health=IMMUNE)


def _plan_lapse(term, person):
    if half_life := person.group.immunity.half_life:
        wait = term.rng.expovariate(math.log(2) / half_life)
        term.at(term.now + wait, WANING, _lapse, term, person, person.vaccinations)


def _lapse(term, person, vaccination):
    if vaccination == person.vaccinations:
        person.covered, person.protection = False, 0.0
        if person.health == IMMUNE and not person.lasting:
            person.group.update(person, health=SUSCEPTIBLE)


def recover(term, case):
    """Start the immunity that an infection gives."""
    case.recovered = True
    if (length := term.disease.immune_days) is not None:
        time = term.now + term.draw_days(length)
        term.at(time, WANING, _end_immunity, term, case, case.infections)


def _end_immunity(term, person, infection):
    if person.recovered and infection == person.infections:
        person.group.update(person, health=SUSCEPTIBLE, recovered=False)
