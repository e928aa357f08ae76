"""The agents engine against epiworldpy and Covasim, on one core. Building networks is not timed."""

import time
from functools import partial

import covasim as cv
import scipy.sparse
from bench_agents import ENGINE, seir
from epiworldpy import epimodels
from timing import best_times

import campustest as ct


def against_epiworld() -> None:
    """Run SEIR on the same network in both."""
    scenario = seir(193_000)
    edges = scipy.sparse.triu(scenario.population.to_sparse(), format="coo")
    model = epimodels.ModelSEIR("virus", 0.01, 0.05, 3.0, 0.1)
    model.agents_from_edgelist(edges.row.tolist(), edges.col.tolist(), 193_000, False)
    model.verbose_off()
    ours, theirs = best_times(
        partial(ct.simulate, scenario, ENGINE), partial(model.run, 60, 1), seconds=15
    )
    infected = 193_000 - model.get_db().get_today_total()["counts"][0]
    report("epiworldpy", scenario, ours, theirs, infected)


def against_covasim() -> None:
    """Run a term with testing and tracing, on Covasim's own network in both."""
    people, days = 34_310, 112
    theirs = ours = float("inf")
    for _ in range(4):
        testing = cv.test_prob(symp_prob=0.2, asymp_prob=0.2, sensitivity=0.9, test_delay=1)
        sim = cv.Sim(
            pop_size=people,
            pop_type="random",
            pop_infected=31,
            n_days=days,
            n_imports=5,
            interventions=[testing, cv.contact_tracing(trace_probs=0.5, trace_time=1)],
            verbose=0,
        )
        sim.initialize()
        layer = sim.people.contacts["a"]
        network = ct.ContactNetwork.from_edges(
            list(zip(layer["p1"], layer["p2"], strict=True)), people
        )
        start = time.perf_counter()
        sim.run()
        theirs = min(theirs, time.perf_counter() - start)
        scenario = ct.papers.cashore2020.scenario().replace(
            {
                "population": network,
                "disease.transmission_rate": network.transmission_rate(sim["beta"]),
                "screening.lag": 1,
                "tracing": ct.Tracing.on_network(recall=0.5, delay=1),
                "isolation": ct.Isolation(days=14),
                "imports": ct.ImportProcess.constant(per_day=5),
                "mixing": "everyone",
            }
        )
        # The two disease models differ, so raise transmission until the outbreaks are as large.
        while ct.simulate(scenario, ENGINE).total_infections[0] < sim.results["cum_infections"][-1]:
            scenario = scenario.replace({"disease.r0": 1.02 * scenario.disease.r0})
        ours = min(ours, *best_times(partial(ct.simulate, scenario, ENGINE), seconds=1))
    report("Covasim", scenario, ours, theirs, sim.results["cum_infections"][-1])


def report(peer: str, scenario: ct.Scenario, ours: float, theirs: float, infected: float) -> None:
    """Print the times, with both outbreaks' sizes."""
    print(scenario.population)
    size = ct.simulate(scenario, ENGINE).total_infections[0]
    print(f"  campustest {ours:.4f} s, {size:,.0f} infected")
    print(f"  {peer} {theirs:.3f} s, {infected:,.0f} infected; ratio {theirs / ours:.0f}")


if __name__ == "__main__":
    against_epiworld()
    against_covasim()
