"""The events of one term, in order.

A daily disease has the same events as any other, at whole times: a turn is taken on the morning of
its day, lags and stays are rounded to whole days at random, and a new case's course starts at
midnight.
"""

import collections
import functools
import heapq
import itertools
import math

import numpy as np

import campustest as ct
from support.reference import (
    draws,
    immunity,
    imports,
    kits,
    loads,
    measures,
    people,
    places,
    responses,
    tracing,
)
from support.reference.laboratory import Laboratory, Sample
from support.reference.order import (
    EXPOSURE,
    LAST_POOL,
    MIDNIGHT,
    MORNING_POOL,
    PULSE,
    RELEASE,
    RESPONSES,
    RESULT,
    SAMPLE,
    STAGE,
    SYMPTOMS,
    TRACE,
)
from support.reference.people import CASE, DEAD, HELD, INFECTED, RECOVERED, SUSCEPTIBLE
from support.reference.series import census, count_infections

# Times this close are one instant. It is far above rounding error, and far below any real gap.
INSTANT = 1e-10
# Curves by age of infection are tabulated this finely.
CELLS_A_DAY = 1000
# The most that mixing may strengthen a network's edges, which bounds the rate for thinning.
MOST_STRENGTHENING = 5


class Term:
    def __init__(self, scenario, rng):
        self.scenario, self.rng = scenario, rng
        self.disease = scenario.disease
        self.staged = isinstance(self.disease, ct.StagedDisease)
        self.kinetic = isinstance(self.disease, ct.KineticDisease)
        self.daily = self.staged and self.disease.daily
        self.groups = groups = people.community(scenario, rng)
        self.map = places.map_of(scenario, groups)
        self.responders = [responses.Responder(self, x) for x in scenario.responses.values()]
        for person in self.map.people if self.responders else ():
            person.reluctance = rng.random()
        self.laboratories = {group: Laboratory(group, rng) for group in groups if group.screening}
        self.tracer = tracing.tracer(scenario, groups, rng)
        self.trigger = measures.TriggerState(scenario.trigger)
        self.queue, self.tickets, self.now, self.day = [], itertools.count(), 0.0, 0

        oldest = scenario.days + math.ceil(max(group.initial.max_age for group in groups)) + 1
        ages = np.arange(oldest * CELLS_A_DAY) / CELLS_A_DAY
        # A test's curve by age, tabulated when it is first used.
        self.curve = functools.cache(lambda test: test(ages + 0.5 / CELLS_A_DAY).tolist())
        escapes = any(change.escape for change in scenario.changes.values())
        self.reinfects = escapes or self.disease.immune_days is not None
        if isinstance(self.disease, ct.Disease) or (self.kinetic and self.reinfects):
            self.infectiousness = draws.Intensity(ages, self.disease.generation_time.cdf(ages))

        if isinstance(self.disease, ct.Disease):
            # The ages by which 1%, 95% and 99% of transmission is past.
            past = self.infectiousness.cumulative
            early, late, last = (np.searchsorted(past, [0.01, 0.95, 0.99]) / CELLS_A_DAY).tolist()
            margin = 0.5 * (draws.kind(self.disease.generation_time) in ("fixed", "daily"))
            self.detectable_ages, self.infectious_until = (early - margin, last + margin), late
        # Contacts are proposed at this multiple of the usual rate, and thinned when they happen.
        layers = list(self.map.layers) if self.map else []
        self.transmission = {
            (group, layer, day, triggered): measures.transmission(scenario, group, day, triggered)
            * (measures.transmission(scenario, group, day, triggered, layer) if layer else 1)
            * (layer is None or self.map.meets(layer, day))
            for group in groups
            for layer in layers or [None]
            for day in range(scenario.days)
            for triggered in {False, bool(scenario.trigger)}
        }
        self.ceiling = max(self.transmission.values())
        self.ceiling *= max(group.given.susceptibility for group in groups)
        if self.map and scenario.mixing != "everyone":
            self.ceiling *= MOST_STRENGTHENING

    def at(self, time, order, event, *arguments):
        """Put an event in the queue."""
        if time < self.scenario.days + INSTANT:
            key = time + order * INSTANT
            heapq.heappush(self.queue, (key, next(self.tickets), time, event, arguments))

    def run(self):
        for group in self.groups:
            self.travel(group)
            immunity.start(self, group)
        for group in self.groups:
            self.infect_initial(group)
            self.plan_imports(group)
        self.at(0, MIDNIGHT, self.midnight)
        while len(self.groups[0].days) <= self.scenario.days:
            _, _, self.now, event, arguments = heapq.heappop(self.queue)
            event(*arguments)

    def midnight(self):
        """Record the day that has ended, and plan the next."""
        for group in self.groups:
            for person in [person for person in group.people if person.isolated]:
                self.count_bed_days(person)
            group.days.append(group.today + group.past + census(group.people))
            group.today = collections.Counter()
        self.trigger.decide(self.groups)
        self.day = day = round(self.now)
        if day < self.scenario.days:
            today = (day, self.trigger.in_force(day))
            for group in self.groups:
                self.travel(group)
                immunity.start_day(self, group)
                self.plan_exposures_away(group)
                if group.screening:
                    self.plan_samples(group, *measures.testing(self.scenario, group, *today))
            if self.map:
                self.at(day, RESPONSES, responses.morning, self)
            self.at(day + 1, MIDNIGHT, self.midnight)

    def draw_days(self, length):
        """Draw a lag or a stay."""
        days = draws.duration(self.rng, length)
        return draws.rounded(self.rng, days) if self.daily else days

    # Absence

    def travel(self, group):
        for rota in group.rotas:
            if rota.people[0].absent != rota.away[self.day]:
                for person in rota.people:
                    group.update(person, absent=rota.away[self.day])

    def plan_exposures_away(self, group):
        if risk := measures.away_risk(self.scenario, group, self.day):
            hazard = -math.log1p(-risk) * group.given.susceptibility
            away = [person for person in group.people if person.absent]
            for wait in draws.poisson_process(self.rng, hazard * len(away), 1):
                self.at(self.day + wait, EXPOSURE, self.expose, self.rng.choice(away), True)

    # Infection from outside

    def infect_initial(self, group):
        share = people.share_of_infections(group, self.groups, "initial")
        labels = dict.fromkeys(x for each in self.groups for x in each.initial.first_cases or ())
        named = [self.map.by_label[x] for x in labels if self.map.by_label[x].group is group]
        rest = [person for person in group.people if person not in named]
        for person in named + self.pick_susceptible(rest, share * group.initial.infected):
            age = self.rng.random() * group.initial.max_age
            self.infect(person, self.now - age, group.initial.stage)

    def plan_imports(self, group):
        scenario, own = self.scenario, group.given.imports
        process = scenario.imports if own == "shared" else own
        among = sum(len(other.people) for other in people.sharing(group, self.groups, "imports"))
        exposures = imports.exposures(process, among, scenario.days)
        for time in exposures.events(
            self.rng, group.given.susceptibility * len(group.people) / among
        ):
            self.at(time, EXPOSURE, self.expose, self.rng.choice(group.people))
        share = people.share_of_infections(group, self.groups, "imports")
        for time, size, exact in imports.pulses(process, scenario.days):
            if exact:
                self.at(time, PULSE, self.pulse, group, share * size)
            else:
                exposed = size * group.given.susceptibility * len(group.people) / among
                self.at(time, PULSE, self.expose_at_once, group, exposed)

    def expose_at_once(self, group, exposed):
        count = min(draws.rounded(self.rng, exposed), len(group.people))
        for person in self.rng.sample(group.people, count):
            on_campus = not (person.isolated or person.absent)
            if (
                on_campus
                and person.health == SUSCEPTIBLE
                and self.rng.random() >= person.protection
            ):
                group.today["incidence"] += 1
                self.infect(person, self.now)

    def pulse(self, group, infections):
        on_campus = [person for person in group.people if not person.absent]
        for person in self.pick_susceptible(on_campus, infections):
            group.today["incidence"] += 1
            self.infect(person, self.now)

    def pick_susceptible(self, among, number):
        at_large = [x for x in among if x.health == SUSCEPTIBLE and not x.isolated]
        return self.rng.sample(at_large, min(draws.rounded(self.rng, number), len(at_large)))

    # Transmission

    def contact(self, case, infection):
        """Let a case make a contact that could infect, unless it is thinned out."""
        rng, group = self.rng, case.group
        if case.absent:
            return
        if infection == case.infections:
            held = case.isolated == CASE or (case.found and not group.resumes)
        else:
            held = case.earlier_found[infection] and not group.resumes
        held = held or case.isolated == HELD or case.withdrawn == infection
        multiple, layer, person = group.isolation.leak if held else 1, None, None
        if self.map:
            person, layer, place = rng.choices(case.ties, cum_weights=case.running_weights)[0]
            strengthening = len(self.map.people) / max(sum(len(x.mixers) for x in self.groups), 1)
            if strengthening > MOST_STRENGTHENING:
                raise NotImplementedError("too few people mix for the reference model's thinning")
            multiple *= 0 if place and place.shut else strengthening
        else:
            (met,) = rng.choices(self.groups, group.contacts)
            if not met.mixers:
                return
            while person not in met.mixers:
                person = rng.choice(met.people)
        multiple *= self.transmission[group, layer, self.day, self.trigger.in_force(self.day)]
        if rng.random() * self.ceiling < multiple * person.group.given.susceptibility:
            self.expose(person, layer=layer)

    def expose(self, person, away=False, layer=None):
        at_risk = person.health == SUSCEPTIBLE and not person.isolated and person.absent == away
        if at_risk and self.rng.random() >= person.protection:
            person.group.today.update(
                {f"infections_in_{layer}": 1}, incidence=1, infections_away=away
            )
            self.infect(person, self.day + 1 if self.daily else self.now)

    # The course of an infection

    def infect(self, person, time, stage=None):
        if person.infections:
            person.group.today["reinfections"] += 1
            person.group.past += count_infections([person])
        person.earlier_found += (person.found,)
        person.infections, person.protection, person.care = person.infections + 1, 0.0, None
        person.sampled_as = None
        person.group.update(person, health=INFECTED, infected_at=time, found=False)
        person.doomed, person.fatal = person.doomed or person.fatal, False
        if severity := person.group.severity:
            need = self.rng.random() + person.doomed
            person.fatal = need < severity.deaths
            if need < severity.hospital:
                person.care = "icu" if need < severity.icu else "hospital"
        if k := self.disease.dispersion:
            person.multiple = self.rng.gammavariate(k, 1 / k)
        if self.staged:
            self.at(time, STAGE, self.enter, person, stage or next(iter(self.disease.stages)))
        else:
            self.plan_by_age(person)

    def scale(self, case):
        """Return the multiple of the disease's own rate at which a case's contacts are proposed."""
        return case.reach * case.multiple * self.ceiling

    def plan_by_age(self, case):
        """Plan the symptoms and the contacts of a case of a disease without stages."""
        rng, disease, start = self.rng, self.disease, case.infected_at
        case.trace_priority = (start, rng.random())
        # The initially infected have not isolated so far, so a course in which they would have is
        # drawn again. If every course is so, their symptoms come to nothing.
        for _ in range(1000):
            case.load = loads.draw_load(rng, disease.viral_load) if self.kinetic else None
            events = list(self.symptom_events(case))
            if all(time >= self.now or order == SAMPLE for time, order, *_ in events):
                for event in events:
                    if event[0] >= self.now:
                        self.at(
                            *event[:2], self.unless_reinfected, case, case.infections, *event[2:]
                        )
                break
        for age in self.contact_ages(case):
            if start + age > self.now:
                self.at(start + age, EXPOSURE, self.contact, case, case.infections)
        if self.reinfects:
            # Recovery comes one generation time after infection.
            age = self.infectiousness.draw(rng)
            self.at(max(start + age, self.now + INSTANT * 10), STAGE, immunity.recover, self, case)

    def unless_reinfected(self, case, infection, event, *arguments):
        if infection == case.infections:
            event(*arguments)

    def contact_ages(self, case):
        rng, disease, mean = self.rng, self.disease, self.disease.r0 * self.scale(case)
        if not self.kinetic:
            yield from self.infectiousness.events(rng, mean)
            return
        threshold = disease.infectious_above
        highest = max(case.load.peak - threshold, 0)
        rate = mean * highest / loads.mean_area(disease.viral_load, threshold)
        for age in draws.poisson_process(rng, rate, case.load.ages[-1]):
            if rng.random() * highest < case.load(age) - threshold:
                yield age

    def symptom_events(self, case):
        """Yield what a case's symptoms would lead to, each as the arguments of `at`."""
        rng, disease, testing = self.rng, self.disease, self.scenario.symptom_testing
        symptomatic = 1 if disease.symptomatic is None else disease.symptomatic
        on_symptoms = case.group.isolation.on_symptoms
        if not (on_symptoms or testing) or rng.random() >= symptomatic:
            return
        if self.kinetic:
            onset = case.infected_at + max(case.load.peak_age + loads.draw(rng, disease.onset), 0)
        else:
            onset = case.infected_at + draws.duration(rng, disease.incubation)
        if rng.random() < on_symptoms:
            yield onset, SYMPTOMS, self.report_symptoms, case
        elif testing and rng.random() < testing.uptake:
            kit = kits.kit_for(self.scenario, case.group, testing)
            delay = rng.random() * testing.interval if testing.delay is None else testing.delay
            for number in range(testing.tests):
                time = onset + delay + number * testing.interval
                yield time, SAMPLE, self.test_on_symptoms, case
                if rng.random() < max(self.level(kit.sensitivity, case, time), 1 - kit.specificity):
                    yield time + kit.lag, RESULT, self.symptom_result, case

    def enter(self, case, name):
        """Start a stage, and plan its contacts, any report of symptoms, and its end."""
        case.group.update(case, health=name)
        until_recovery = case.isolated == CASE and case.group.isolation.days == "recovery"
        if name == DEAD or (name == RECOVERED and until_recovery):
            self.release(case)
        if name == RECOVERED:
            immunity.recover(self, case)
        if name in (RECOVERED, DEAD):
            return
        rng, stage = self.rng, self.disease.stages[name]
        length = draws.duration(rng, stage.duration)
        case.trace_priority = tracing.priority(rng, stage, self.now + length, self.daily)
        rate = self.disease.transmission_rate * stage.infectiousness * self.scale(case)
        for wait in draws.poisson_process(rng, rate, min(length, self.scenario.days)):
            self.at(self.now + wait, EXPOSURE, self.contact, case, case.infections)
        if (wait := draws.time_to_event(rng, stage.self_isolation)) < length:
            wait = math.floor(wait) if self.daily else wait
            self.at(self.now + wait, SYMPTOMS, self.report_symptoms, case)
        self.at(self.now + length, STAGE, self.enter, case, draws.next_stage(rng, stage))

    # Screening

    def plan_samples(self, group, tests_each, at_random):
        called = measures.tests_on_return(self.scenario, group, self.day)
        for rota in (rota for rota in group.rotas if not rota.away[self.day]):
            returning = called and self.day > 0 and rota.away[self.day - 1]
            due = (1, False) if returning else (tests_each, at_random)
            for time_of_day, person in self.turns(rota, *due):
                self.at(self.day + (0 if self.daily else time_of_day), SAMPLE, self.sample, person)
        if self.daily:
            self.at(self.day, MORNING_POOL, self.test_last_pool, group)
        else:
            self.at(self.day + 1, LAST_POOL, self.test_last_pool, group)

    def turns(self, band, tests_each, at_random):
        """Yield the time of day of each test that is due today, and whose it is."""
        rng, rota = self.rng, band.people
        due = tests_each * len(rota)
        if not at_random:
            start, band.pointer = band.pointer, band.pointer + due
            for turn in range(math.ceil(start), math.ceil(band.pointer)):
                yield (turn - start) / due, rota[turn % len(rota)]
        elif self.daily:
            for done in range(math.ceil(tests_each)):
                yield from ((0, person) for person in rota if rng.random() < tests_each - done)
        else:
            for time_of_day in draws.poisson_process(rng, due, 1):
                yield time_of_day, rng.choice(rota)

    def sample(self, person):
        group, screening = person.group, person.group.screening
        if person.isolated or person.health == DEAD or person.refuses:
            return
        if not screening.test_immune and people.is_spent(person):
            return
        if self.is_excused(person) or self.rng.random() >= screening.adherence:
            return
        group.today["samples"] += 1
        test, again = screening.sensitivity, self.can_be_found_again(person)
        findable = person.infections and (again or not person.found)
        level = self.level(test, person, self.now) if findable else 0.0
        recovered = not again and self.tests_as_recovered(test, person)
        if self.now > person.result_due + INSTANT:
            person.detectable = level > 0
            person.sampled_as = RECOVERED if recovered else CASE if again else None
        false_rate = (1 - screening.specificity) * (person.well or recovered)
        sample = Sample(person, self.now, level, false_rate)
        if person.load and findable:
            sample = sample._replace(load=person.load(self.now - person.infected_at))
        for positive in self.laboratories[group].receive(sample):
            self.send_result(positive.person, positive.taken_at, screening.lag)

    def is_excused(self, person):
        return person.known and self.now < person.excused_until - INSTANT

    def is_infectious(self, case):
        """Say whether a case still has transmission to come."""
        if self.staged:
            return case.health in self.disease.stages
        age = self.now - case.infected_at
        if self.kinetic:
            return age < case.load.last_above(self.disease.infectious_above)
        return age < self.infectious_until

    def can_be_found_again(self, person):
        return person.known and person.group.resumes and self.is_infectious(person)

    def tests_as_recovered(self, test, person):
        """Say whether someone who has been infected gives false positives, like the uninfected."""
        if person.well or not kits.recovered_can_be_positive(self.scenario, person.group):
            return False
        if self.staged:
            return person.health == RECOVERED
        if person.found:
            return True
        age = self.now - person.infected_at
        last = person.load.ages[-1] if self.kinetic else self.infectious_until
        if draws.kind(test) == "number":
            return age >= (last if self.kinetic else self.detectable_ages[1])
        return age >= (last if draws.kind(test) == "by_load" else max(last, test._last_age()))

    def level(self, test, case, time):
        """Return the chance that one assay of someone who has been infected is positive."""
        age = time - case.infected_at
        if case.health == RECOVERED or (self.staged and case.well) or time > self.scenario.days:
            return 0.0
        if self.staged:
            return test(1) * self.disease.stages[case.health].detectability
        if draws.kind(test) == "by_load":
            return loads.sensitivity(test, case.load(age))
        if draws.kind(test) != "number":
            return self.curve(test)[int(age * CELLS_A_DAY)]
        if self.kinetic:
            return test.level * (case.load(age) > loads.floor(self.disease.viral_load))
        return test.level * (self.detectable_ages[0] <= age < self.detectable_ages[1])

    def test_last_pool(self, group):
        for positive in self.laboratories[group].test_held():
            self.send_result(positive.person, positive.taken_at, group.screening.lag)

    def send_result(self, person, taken_at, lag):
        if taken_at < person.result_due + INSTANT:
            # They were already awaiting a positive when they gave this sample.
            return
        person.result_due = taken_at + self.draw_days(lag)
        if person.result_due < self.now - INSTANT:
            # The pool took longer than the lag to fill.
            self.receive_result(person, person.result_due)
        else:
            self.at(person.result_due, RESULT, self.receive_result, person, person.result_due)

    # Isolation

    def receive_result(self, person, due, signals=("positives",)):
        # The stay counts from when the result was due, so a slow pool costs nobody another turn.
        lingers, first = (
            person.infections and person.detectable and not person.found,
            not person.found,
        )
        reason = CASE if lingers else people.FALSE_POSITIVE
        reason = self.isolate(person, reason, due, signals, person.sampled_as)
        if reason:
            person.seen["true_positives" if reason == CASE else "false_positives"] += 1
        if reason == CASE and first:
            self.start_trace(person, due, by_screening=True)

    def test_on_symptoms(self, case):
        if not case.found:
            self.count_test(case, "symptom_tests")

    def symptom_result(self, case):
        if not case.found:
            case.detectable, case.sampled_as = True, None
            self.receive_result(case, self.now, ("positives", "symptoms"))

    def report_symptoms(self, case):
        if not case.found and self.isolate(case, CASE, self.now, ("symptoms",)):
            case.seen["self_isolations"] += 1
            self.start_trace(case, self.now, by_screening=False)

    def start_trace(self, case, time, by_screening):
        if self.tracer and not case.absent:
            time = max(time + self.scenario.tracing.delay, self.now)
            self.at(time, TRACE, self.trace, case, by_screening)

    def trace(self, case, by_screening):
        for contact in self.tracer.contacts(case, by_screening, self.day):
            if not contact.absent and self.isolate(contact, people.QUARANTINED, self.now) == CASE:
                contact.group.today["traced"] += 1

    def isolate(self, person, reason, start, signals=(), sampled_as=None):
        """Isolate someone, as a case if they are infected. Return as what, if it was done."""
        was_held = signals and self.end_quarantine(person)
        if person.isolated or (person.known and not sampled_as) or person.health == DEAD:
            return None
        for responder in self.responders if signals and not (was_held or person.absent) else ():
            responder.note(person, signals)
        reason = reason if person.well or sampled_as == RECOVERED else CASE
        if reason == CASE and person.group.screening:
            person.excused_until = start + self.draw_days(person.group.screening.exempt_days)
        person.sampled_as = None
        found = person.found or reason == CASE
        person.group.update(person, isolated=reason, isolated_at=self.now, found=found)
        stay = self.stay(person)
        if stay != "recovery":
            self.plan_stay(person, start, self.draw_days(stay))
        elif person.health == RECOVERED or person.well:
            self.release(person)
        return reason

    def stay(self, person):
        isolation, screening = person.group.isolation, person.group.screening
        if (
            person.isolated == people.FALSE_POSITIVE
            and screening
            and screening.confirmation_days is not None
        ):
            return screening.confirmation_days
        if person.isolated != CASE and isolation.quarantine_days is not None:
            return isolation.quarantine_days
        return isolation.days

    def plan_stay(self, person, start, days, tests_taken=0):
        """Plan whichever comes first: the next exit test, or the end of the stay."""
        rule = person.group.isolation.exit
        if rule and person.isolated != people.QUARANTINED:
            lag = kits.kit_for(self.scenario, person.group, rule).lag
            wait = rule.after + tests_taken * max(rule.interval, lag)
            if wait + lag < days - INSTANT:
                arguments = person, start, days, tests_taken + 1
                self.at(max(start + wait, self.now), RELEASE, self.test_to_exit, *arguments)
                return
        self.at(max(start + days, self.now), RELEASE, self.release, person)

    def test_to_exit(self, person, *stay):
        if not person.isolated:
            return
        kit = kits.kit_for(self.scenario, person.group, person.group.isolation.exit)
        self.count_test(person, "exit_tests")
        chance = 1 - kit.specificity
        if person.isolated == CASE:
            chance *= kits.recovered_can_be_positive(self.scenario, person.group)
            chance = max(chance, self.level(kit.sensitivity, person, self.now))
        if self.rng.random() < chance:
            self.plan_stay(person, *stay)
        elif kit.lag:
            self.at(self.now + self.draw_days(kit.lag), RELEASE, self.release, person)
        else:
            self.release(person)

    def count_test(self, person, purpose):
        person.seen.update([purpose, "samples", "tests"])

    def end_quarantine(self, person):
        """End a response's quarantine. Say whether they were in one."""
        if person.isolated != HELD:
            return False
        if not person.group.resumes:
            person.withdrawn = person.infections
        self.release(person)
        return True

    def release(self, person):
        if person.isolated:
            self.count_bed_days(person)
            person.group.update(person, isolated=None)

    def count_bed_days(self, person):
        """Add the time that someone has spent in isolation today."""
        since = max(person.isolated_at, self.day)
        days = max(self.now - since, 0)
        person.seen.update(isolation_days=days, days_lost=days * person.stake)
