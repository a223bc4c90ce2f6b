"""Making SIGTERM and SIGHUP do whatever Ctrl-C does."""

import _thread
import math
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

STOP_SIGNALS = tuple(s for s in signal.Signals if s.name in ("SIGINT", "SIGTERM", "SIGHUP"))

_DEBOUNCE = 1.0  # s; `timeout` and a closing terminal each send their signal twice
_RETRY = 0.01  # s
# Compiled code calls back into these modules, and would turn an exception into another error.
_CALLBACKS = ("llvmlite", "numba.core.serialize", "numba.core.codegen", "numba.core.typing.typeof")


@contextmanager
def stopping_as_ctrl_c() -> Iterator[None]:
    """Inside this, SIGTERM and SIGHUP call the handler that SIGINT has at that time.

    By default that raises KeyboardInterrupt. A signal that is ignored, as SIGHUP is under
    ``nohup``, stays ignored. Outside the main thread this does nothing.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    relay = _Relay()
    before = {
        n: h for n in STOP_SIGNALS if (h := signal.getsignal(n)) not in (signal.SIG_IGN, None)
    }
    for number in before:
        signal.signal(number, relay.interrupt if number == signal.SIGINT else relay.forward)
    sys.unraisablehook = relay.dropped
    try:
        yield
    finally:
        sys.unraisablehook = relay.earlier_hook
        for number, handler in before.items():
            # A handler that the program has set itself stays in place until the program exits.
            if signal.getsignal(number) in (relay.interrupt, relay.forward):
                signal.signal(number, handler)


class _Relay:
    def __init__(self) -> None:
        self.earlier_hook = sys.unraisablehook
        self._number, self._forwarded_at = int(signal.SIGINT), -math.inf

    def forward(self, number: int, frame: FrameType | None) -> None:
        detach_lost_terminal()
        if time.monotonic() > self._forwarded_at + _DEBOUNCE:
            self._forwarded_at, handler = time.monotonic(), signal.getsignal(signal.SIGINT)
            # A shell starts its background jobs with SIGINT ignored.
            (handler if callable(handler) else self.interrupt)(number, frame)

    def interrupt(self, number: int, frame: FrameType | None) -> None:
        self._number = number
        if not (frame and frame.f_globals.get("__name__", "").startswith(_CALLBACKS)):
            raise KeyboardInterrupt
        self._retry()

    def dropped(self, unraisable: Any) -> None:
        """Repeat a KeyboardInterrupt that Python dropped because a finalizer was running."""
        if unraisable.exc_type is KeyboardInterrupt:
            self._retry()
        else:
            self.earlier_hook(unraisable)

    def _retry(self) -> None:
        def again() -> None:
            time.sleep(_RETRY)
            self._forwarded_at = -math.inf
            _thread.interrupt_main(signal.Signals(self._number))

        _thread.start_new_thread(again, ())  # `threading` takes locks that a handler may hold


def detach_lost_terminal() -> None:
    """Send output to /dev/null if the terminal has hung up, so that a print cannot fail."""
    for descriptor in (1, 2):
        try:
            os.write(descriptor, b"")
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
