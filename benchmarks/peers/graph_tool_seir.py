"""Run a saved SEIR model in graph-tool, and print its best time and its outbreak as JSON.

`on_networks` runs this in the system's interpreter, which does not have campustest.
"""

import json
import sys
import time

import graph_tool
import numpy as np
from graph_tool.dynamics import SIRState

# Its manual gives -1 for the exposed, but its code uses 3.
SUSCEPTIBLE, EXPOSED = 0, 3


def main() -> None:
    """Time the run and its daily count of the susceptible, but not the building of the graph."""
    model = dict(np.load(sys.argv[1]))
    people = int(model["people"])
    graph = graph_tool.Graph(directed=False)
    graph.add_vertex(people)
    graph.add_edge_list(model["edges"])
    graph_tool.seed_rng(1)
    first_cases = np.random.default_rng(1).choice(people, model["infected"], replace=False)
    best = float("inf")
    for _ in range(3):
        start = time.perf_counter()
        health = graph.new_vertex_property("int32_t", val=SUSCEPTIBLE)
        health.a[first_cases] = EXPOSED
        state = SIRState(
            graph,
            beta=float(model["per_contact"]),
            epsilon=1 / float(model["latent_days"]),
            gamma=1 / float(model["infectious_days"]),
            exposed=True,
            s=health,
        )
        for _ in range(model["days"]):
            state.iterate_sync()
            infected = np.count_nonzero(state.get_state().a != SUSCEPTIBLE)
        best = min(best, time.perf_counter() - start)
    print(json.dumps({"seconds": best, "infected": int(infected)}))


if __name__ == "__main__":
    main()
