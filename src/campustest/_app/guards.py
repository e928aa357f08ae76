"""Keeping other sites, and files that are too large, away from the server."""

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from campustest._app import limits


class _TooLargeError(Exception):
    pass


class Guarded:
    """An application that answers only its own pages, and counts each upload as it arrives."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Serve a request, or refuse it."""
        if scope["type"] not in ("http", "websocket"):
            await self._app(scope, receive, send)
            return
        headers = Headers(scope=scope)
        own = f"http://{headers.get('host')}"
        # A browser lets any site open a WebSocket to this computer, but says which site it is.
        if headers.get("origin", own) != own:
            if scope["type"] == "websocket":
                await send({"type": "websocket.close", "code": 1008})
            else:
                await PlainTextResponse("Other sites may not use this.", 403)(scope, receive, send)
            return
        try:
            if int(headers.get("content-length", 0)) > limits.UPLOAD_BYTES:
                raise _TooLargeError
            await self._app(scope, _counted(receive), send)
        except _TooLargeError:
            problem = f"This file is too large: the limit is {limits.UPLOAD_BYTES / 1e6:g} MB."
            await PlainTextResponse(problem, 413, {"connection": "close"})(scope, receive, send)


def _counted(receive: Receive) -> Receive:
    arrived = 0

    async def counting() -> Message:
        nonlocal arrived
        message = await receive()
        arrived += len(message.get("body", b""))
        if arrived > limits.UPLOAD_BYTES:
            raise _TooLargeError
        return message

    return counting
