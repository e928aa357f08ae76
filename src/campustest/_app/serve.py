"""Serving the explorer on this computer alone."""

import contextlib
import socket
import webbrowser

import matplotlib
import uvicorn
from shiny import App
from starlette.middleware.trustedhost import TrustedHostMiddleware

import campustest as ct
from campustest._app import layout, server

_HOST = "127.0.0.1"


def serve(port: int, browser: bool) -> None:
    """Serve until interrupted. Port 0 stands for any that is free."""
    try:
        listener = socket.create_server((_HOST, port))
    except OSError as error:
        problem = f"{port} cannot be used ({error.strerror}); give another, or 0 for any"
        raise ct.InputError("--port", problem) from None
    with listener:
        matplotlib.use("agg")
        # The first result compiles the engine, which is better waited for here than in the page.
        ct.simulate(ct.papers.chang2020.scenario())
        # Checking the host's name stops another site from pointing its own name at this server.
        app = TrustedHostMiddleware(App(layout.page(), server.server), [_HOST, "localhost"])
        address = f"http://{_HOST}:{listener.getsockname()[1]}"
        print(f"The explorer is at {address} (Ctrl-C stops it)", flush=True)
        if browser:
            webbrowser.open(address)
        # Compiling another engine holds up the server, and pings would take it for dead.
        settings = uvicorn.Config(app, log_level="warning", ws_ping_interval=None)
        with contextlib.suppress(KeyboardInterrupt):
            uvicorn.Server(settings).run([listener])
