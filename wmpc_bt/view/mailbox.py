"""The mailbox between a running cell and its browsers, so that the cell never waits for one."""

import secrets
import threading
from collections import deque
from typing import Any

from wmpc_bt.view.page import to_json

_MAX_COMMANDS = 256


class Mailbox:
    """Holds the newest frame alone: a browser that is slow gets fewer frames, never older ones."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._commands: deque[Any] = deque(maxlen=_MAX_COMMANDS)
        self._setup_id, self._setup = "", b"null"
        self._number, self._frame = 0, b"null"

    def set_up(self, setup: dict[str, Any]) -> None:
        """Replace the setup that frames refer to. Browsers get it with the next frame.

        Args:
            setup: The run's description and the page's controls, fit for JSON.
        """
        encoded = to_json(setup)
        with self._changed:
            self._setup_id, self._setup, self._frame = secrets.token_hex(8), encoded, b"null"

    def show(self, frame: dict[str, Any]) -> None:
        """Replace the frame, and wake the browsers that wait for one.

        Args:
            frame: From `RunState.frame`, with any further keys for the page.
        """
        encoded = to_json(frame)
        with self._changed:
            self._number, self._frame = self._number + 1, encoded
            self._changed.notify_all()

    def long_poll(self, number: str, setup_id: str, timeout: float) -> bytes:
        """Wait for a new frame, and return it as JSON, with the setup if that is new too.

        Args:
            number: The number of the frame that the browser has.
            setup_id: The id of the setup that the browser has.
            timeout: The longest wait, in seconds. After it, the same frame is sent again.
        """
        with self._changed:
            self._changed.wait_for(lambda: str(self._number) != number, timeout)
            setup = b"null" if setup_id == self._setup_id else self._setup
            parts = self._number, self._setup_id.encode(), setup, self._frame
        return b'{"number":%d,"setup_id":"%s","setup":%s,"frame":%s}' % parts

    def post(self, command: Any) -> None:
        """Queue a command for the cell.

        Args:
            command: A checked command. If 256 are waiting, the oldest is dropped.
        """
        self._commands.append(command)

    def commands(self) -> list[Any]:
        """Take the queued commands, oldest first."""
        return [self._commands.popleft() for _ in range(len(self._commands))]
