"""Joining the parts of the page, for one browser tab."""

from shiny import Inputs, Outputs, Session

from campustest._app.state import State
from campustest._app.tabs import compare, control_map, downloads, plan, search, term, tracking


def server(input: Inputs, output: Outputs, session: Session) -> None:
    """Serve one browser tab."""
    state = State(input, session)
    outcome, searched = term.serve(state), search.serve(state)
    plan.serve(state, open_dashboard=tracking.serve(state))
    compare.serve(state)
    control_map.serve(state)
    downloads.serve(state, outcome, searched)
