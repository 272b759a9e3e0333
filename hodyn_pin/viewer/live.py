"""A Meshcat server that only this machine can reach, and that ends with this process.

Meshcat's own listens on every interface, and outlives a parent that is killed. This one is a
thread, so it cannot.
"""

import asyncio
import contextlib
import html
import io
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

import meshcat
import tornado.httpserver
import tornado.netutil
import tornado.web
import zmq
from meshcat.servers.zmqserver import WebSocketHandler, ZMQWebSocketBridge

LOOPBACK = "127.0.0.1"


class LiveViewer(meshcat.Visualizer):
    """A visualizer that a notebook shows as a page, which a saved notebook then holds."""

    page_text: Callable[[], str]

    def _repr_html_(self) -> str:
        style = "width: 100%; height: 520px; border: 0"
        page = html.escape(self.page_text())
        return f'<iframe title="{self.url()}" style="{style}" srcdoc="{page}"></iframe>'


class _QuietSocket(WebSocketHandler):
    """Meshcat's prints a line for each browser, which would land in the user's notebook."""

    def open(self) -> None:
        self.bridge.websocket_pool.add(self)
        self.bridge.send_scene(self)

    def on_close(self) -> None:
        self.bridge.websocket_pool.discard(self)


class _NoIcon(tornado.web.RequestHandler):
    def get(self) -> None:
        self.set_status(204)


class _LoopbackBridge(ZMQWebSocketBridge):
    def __init__(self) -> None:
        self.sockets = tornado.netutil.bind_sockets(0, LOOPBACK)
        super().__init__(f"tcp://{LOOPBACK}:*", LOOPBACK, self.sockets[0].getsockname()[1])

    def make_app(self) -> Any:
        app = super().make_app()
        app.add_handlers(".*", [("/", _QuietSocket, {"bridge": self}), ("/favicon.ico", _NoIcon)])
        app.settings["log_function"] = lambda _request: None
        app.listen = lambda _port: tornado.httpserver.HTTPServer(app).add_sockets(self.sockets)
        return app


def _start_server() -> str:
    address: Future[str] = Future()

    def serve() -> None:
        try:
            asyncio.set_event_loop(asyncio.SelectorEventLoop())
            bridge = _LoopbackBridge()
        except Exception as error:
            address.set_exception(error)
            return
        address.set_result(bridge.zmq_socket.getsockopt_string(zmq.LAST_ENDPOINT))
        bridge.run()

    threading.Thread(target=serve, name="meshcat", daemon=True).start()
    return address.result()


def live_viewer(page_text: Callable[[], str]) -> LiveViewer:
    """A visualizer on a server of its own, so that an earlier one goes on showing its motion."""
    address = _start_server()
    with contextlib.redirect_stdout(io.StringIO()):  # Meshcat prints its address
        viewer = LiveViewer(zmq_url=address)
    viewer.page_text = page_text
    return viewer
