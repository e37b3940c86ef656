"""The live page of `demo`, `capture` and `replay`."""

import os
import sys
import threading
import time
import webbrowser
from collections.abc import Callable
from typing import Self

from sparsimu.errors import SparsimuError
from sparsimu.motion import Motion
from sparsimu.results import Update
from sparsimu.view.scene import Scene
from sparsimu.view.server import Answerable, PageServer

_LAST_LOOK_S = 5.0
"""A page that asked for news this recently is waited for, so that it shows the end."""


class LiveView:
    """A listener that serves a page on loopback for the length of a `with` block.

    Args:
        on_marker: Receives the text of each marker, on a thread of the server.
            Without it the page offers no markers.
        original: The true motion, to draw under the reconstruction.
        alarms: The `Alarms` whose incidents and receivers to show. The page can answer them.
        port: The port to listen on, or 0 for any free one.
    """

    def __init__(
        self,
        *,
        on_marker: Callable[[str], None] | None = None,
        original: Motion | None = None,
        alarms: Answerable | None = None,
        port: int = 0,
    ) -> None:
        self._on_marker = on_marker
        self._alarms = alarms
        self._port = port
        self._scene = Scene(original=original, takes_markers=on_marker is not None)

    def __enter__(self) -> Self:
        self._server = self._bind()
        self._port = self._server.server_address[1]
        threading.Thread(target=self._server.serve_forever, args=(0.1,), daemon=True).start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._scene.ended = True
        try:
            self._server.end_was_seen.wait(self._server.asked_at + _LAST_LOOK_S - time.monotonic())
        finally:
            self._server.shutdown()
            self._server.server_close()

    def __call__(self, update: Update) -> None:
        self._scene.add(update)

    def check_port(self) -> None:
        """Refuse now a port that is in use."""
        self._bind().server_close()

    def _bind(self) -> PageServer:
        try:
            return PageServer(self._port, self._scene, self._on_marker, self._alarms)
        except (OSError, OverflowError) as error:
            raise SparsimuError(
                f"cannot serve the live view on port {self._port}: "
                f"{getattr(error, 'strerror', error)}; choose another port or use --no-view"
            ) from error

    @property
    def url(self) -> str:
        """The page's address, once the `with` block has begun."""
        return f"http://127.0.0.1:{self._port}/"

    def open_browser(self) -> None:
        """Show the page in the user's browser, if there is a display."""
        # With no display, `webbrowser` would start a text browser in our terminal.
        has_display = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
        if has_display or sys.platform in ("win32", "darwin"):
            # Some launchers return only when the browser closes.
            threading.Thread(target=webbrowser.open, args=(self.url,), daemon=True).start()
