"""Live rigid bodies from Motive, over NatNet 3.0 and later."""

import contextlib
import ipaddress
import math
import select
import socket
import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Self

from wmpc_base.errors import InputError, one_of
from wmpc_base.files.units import unit_hint
from wmpc_perception.motive.axes import is_y_up
from wmpc_perception.motive.packets import NEWEST_KNOWN, Server
from wmpc_perception.motive.session import SILENCE, Session, Sink

__all__ = ["NatNetSettings", "NatNetSource"]

_POLL = 0.05  # s
_MAX_DATAGRAM = 65535
_DEFAULT_GROUP, _DEFAULT_DATA_PORT = "239.255.42.99", 1511
_NEWEST = "{}.{}".format(*NEWEST_KNOWN)


@dataclass(frozen=True, kw_only=True)
class NatNetSettings:
    """Where Motive is. What is left at None is learned from Motive itself.

    Attributes:
        server: The IPv4 address that is Motive's Local Interface.
        command_port: Motive's Command Port.
        local: This computer's address on that network; by default, the one that reaches it.
        multicast: Motive's Transmission Type.
        group: Its Multicast Interface.
        data_port: Its Data Port, for multicast.
        up: Its Up Axis, ``y`` or ``z``. The stream does not tell.
        latency: Seconds on the network, beyond the delay that Motive reports.
        ask_names: Ask Motive for the bodies' names. Otherwise they go by their streaming ids.
    """

    server: str = "127.0.0.1"
    command_port: int = 1510
    local: str | None = None
    multicast: bool | None = None
    group: str | None = None
    data_port: int | None = None
    up: str = "y"
    latency: float = 0.0
    ask_names: bool = True

    def __post_init__(self) -> None:
        for key in ("server", "local", "group"):
            if (written := getattr(self, key)) is not None:
                _check_address(key, written)
        for key in ("command_port", "data_port"):
            port = getattr(self, key)
            if port is not None and port not in range(1, 65536):
                raise InputError(f"the NatNet {key} is {port!r}; expected 1 to 65535")
        if not 0 <= self.latency <= 1:
            hint = unit_hint(self.latency, 0, 1, "seconds")
            raise InputError(f"the NatNet latency is {self.latency}; expected 0 to 1 seconds{hint}")
        is_y_up(self.up)


def _check_address(key: str, written: str) -> None:
    with contextlib.suppress(ValueError):
        address = ipaddress.IPv4Address("127.0.0.1" if written == "localhost" else str(written))
        if address.is_multicast == (key == "group") and not address.is_unspecified:
            return
    like = f"group such as {_DEFAULT_GROUP}" if key == "group" else "address such as 192.168.1.10"
    raise InputError(f"the NatNet {key} address is {written!r}; expected an IPv4 {like}")


class NatNetSource:
    """Hands every rigid body of every frame to a sink, from a thread of its own.

    It connects whenever Motive is there, and again after a restart. It only listens: nothing that
    it sends changes Motive's state. Use it in a ``with`` block, or call `start` and `close`.

    Args:
        settings: Motive's address and streaming settings.
        sink: Called as `Tracker.feed` is: with the name, the time of exposure on `clock`, the pose
            (Z up, in metres; None if not tracked) and the tracked flag.
        clock: Gives seconds, at the pace of real time.
    """

    def __init__(
        self, settings: NatNetSettings, sink: Sink, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._settings, self._clock = settings, clock
        self._address = "127.0.0.1" if settings.server == "localhost" else settings.server
        self._session = Session(sink, is_y_up(settings.up), settings.latency, settings.ask_names)
        self._stop = threading.Event()
        self._thread: threading.Thread | None = None
        self._data: socket.socket | None = None
        self._joined: tuple[str, int] | None = None
        self._server: Server | None = None  # whose group was last joined
        self._fault = self._network_fault = self._wrong_sender = ""

    def start(self) -> None:
        """Begin to listen; this does not wait for Motive.

        Raises:
            InputError: This computer has no such local address, or no route to the server.
        """
        if self._thread is not None:
            return
        try:
            command = _command_socket(self._settings.local or self._route())
        except OSError as error:
            raise InputError(
                f"NatNet: {self._address} cannot be reached from "
                f"{self._settings.local or 'this computer'}: {error.strerror}; "
                "expected a local address on the network of Motive's Local Interface"
            ) from error
        self._stop.clear()
        self._thread = threading.Thread(target=self._run, args=[command], daemon=True)
        self._thread.start()

    def close(self) -> None:
        """Stop. The sink is not called after this returns."""
        self._stop.set()
        if self._thread is not None:
            self._thread.join()
            self._thread = None

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def names(self) -> list[str]:
        """The rigid bodies that Motive has described."""
        return list((self._session.names.known or {}).values())

    def server(self) -> str:
        """The server's name and versions, or nothing if it has not answered."""
        return str(self._session.server or "")

    def version(self) -> tuple[int, int] | None:
        """The server's NatNet version, major and minor, or None if it has not answered."""
        return self._session.server.version if self._session.server else None

    def notes(self) -> list[str]:
        """What is unusual about the server, although its frames may be read."""
        session, notes = self._session, []
        if session.server and session.server.version > NEWEST_KNOWN:
            notes.append(
                f"{session.server} is newer than NatNet {_NEWEST}, the last layout that is known "
                "here, so what it adds is skipped. Check a body's position against Motive's."
            )
        if session.stopped_when_asked and session.frame_at > -math.inf:
            notes.append(
                "Motive's frames stopped when it was asked for the bodies' names, until the "
                "client connected anew. Do not edit its assets during a run."
            )
        names = session.names
        if names.known is None and names.unanswered and not names.awaited(self._clock()):
            notes.append("Motive does not tell the bodies' names, so they go by their ids.")
        return notes

    def wait(self, timeout: float = 5.0, bodies: Iterable[str] = ()) -> None:
        """Block until frames arrive.

        Args:
            timeout: The longest wait, in seconds of real time.
            bodies: The names of rigid bodies that Motive must stream.

        Raises:
            InputError: No frames arrive in time, or Motive does not have one of the bodies.
        """
        deadline = time.monotonic() + timeout
        while problem := self.problem():
            server = self._session.server
            if self._fault or (server and not server.supported) or time.monotonic() > deadline:
                raise InputError(problem)
            time.sleep(0.01)
        for name in [bodies] if isinstance(bodies, str) else bodies:
            if self._session.names.known is not None and name not in self.names():
                expected = one_of(name, self.names())
                raise InputError(f"Motive streams no rigid body {name!r}; expected {expected}")

    def problem(self) -> str:
        """Why no frames arrive, and what to check; empty while they do."""
        session, server, now = self._session, self._session.server, self._clock()
        if self._fault or now - session.frame_at <= SILENCE:
            return self._fault
        where = f"{self._address}:{self._settings.command_port}"
        notes = "".join(f" {note}" for note in (self._network_fault, self._wrong_sender) if note)
        if server is None or now - max(session.answered_at, session.frame_at) > 2 * SILENCE:
            return (
                f"No answer from Motive at {where}. In Motive's streaming settings, check that "
                "NatNet is enabled (Broadcast Frame Data), that Local Interface is this address "
                "and not loopback if Motive runs on another computer, and that Command Port is "
                f"this port; and that no firewall blocks UDP.{notes}"
            )
        if not server.supported:
            return f"{server} at {where} cannot be read; expected NatNet 3.0 (Motive 2) or later"
        if now - session.unreadable_at <= 2 * SILENCE:
            return f"{server} at {where} sends {_unreadable(server, session.cut_short)}"
        if session.stalled(now):
            return (
                f"{server} at {where} stopped its frames when it was asked for the bodies' names. "
                "Switch Broadcast Frame Data off and on. If that happens again, set ask_names to "
                "false (--no-ask-names), and call the bodies by their streaming ids."
            )
        way = "multicast to {}:{}".format(*self._joined) if self._joined else "unicast"
        return (
            f"{server} answers at {where}, but no frames arrive by {way}. Check that Motive is "
            "live or playing a take, that Broadcast Frame Data and Rigid Bodies are on, that "
            f"Transmission Type agrees, and that firewalls and switches pass it.{notes}"
        )

    def _route(self) -> str:
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            probe.connect((self._address, self._settings.command_port))  # sends nothing
            return probe.getsockname()[0]

    def _run(self, command: socket.socket) -> None:
        renewed = False
        try:
            while not self._stop.is_set():
                try:
                    # A server that has dropped this client may still take one from another port.
                    dropped = self._session.stalled(self._clock()) > SILENCE / 2
                    if dropped and not renewed:
                        old, command = command, _command_socket(command.getsockname()[0])
                        old.close()
                    renewed = dropped
                    self._ask(command)
                except OSError as error:  # such as a pulled cable; it may come back
                    self._network_fault = f"The network reports: {error.strerror}."
                self._listen([command, self._data] if self._data else [command])
        except Exception as error:  # the sink raised; the bodies are then lost, with this reason
            self._fault = f"The NatNet source has stopped: {type(error).__name__}: {error}"
        finally:
            command.close()
            self._leave()

    def _ask(self, command: socket.socket) -> None:
        if requests := self._session.requests(self._clock()):
            for datagram in requests:
                command.sendto(datagram, (self._address, self._settings.command_port))
            self._network_fault = ""
        if requests or self._session.server is not self._server:
            self._server = self._session.server
            self._join(command.getsockname()[0])

    def _listen(self, sockets: list[socket.socket]) -> None:
        for ready in select.select(sockets, [], [], _POLL)[0]:
            try:
                datagram, (sender, _) = ready.recvfrom(_MAX_DATAGRAM)
            except OSError:
                continue
            if sender == self._address:
                self._session.receive(datagram, self._clock())
            else:
                self._wrong_sender = f"Packets came from {sender}: is that Motive's address?"

    def _join(self, local: str) -> None:
        """Be in the multicast group that is wanted now, if any. Unicast needs no second socket."""
        server, settings = self._session.server, self._settings
        wanted = None
        if server is not None and server.supported:
            multicast = server.multicast if settings.multicast is None else settings.multicast
            if multicast is not False:
                wanted = (
                    settings.group or server.group or _DEFAULT_GROUP,
                    settings.data_port or server.data_port or _DEFAULT_DATA_PORT,
                )
        if wanted != self._joined:
            self._leave()
            if wanted:
                self._data, self._joined = _multicast_socket(wanted, local), wanted

    def _leave(self) -> None:
        if self._data:
            self._data.close()
        self._data = self._joined = None


def _unreadable(server: Server, cut_short: bool) -> str:
    if cut_short:
        return (
            "packets that arrive cut short. Check the network, and what relays them on it; if the "
            "frames are large, stream fewer markers."
        )
    if server.version > NEWEST_KNOWN:
        return (
            f"whole packets in a layout that is not known here; the last known is NatNet "
            f"{_NEWEST}. Use a newer wmpc_bt, or on ROS another driver."
        )
    return (
        "whole packets that are not of that version. Check that only one server uses these ports; "
        "if so, the fault is this client's, and on ROS another driver can stand in."
    )


def _command_socket(local: str) -> socket.socket:
    command = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        command.bind((local, 0))
    except OSError:
        command.close()
        raise
    command.setblocking(False)
    return command


def _multicast_socket(group: tuple[str, int], local: str) -> socket.socket:
    member = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        member.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)  # other clients listen too
        member.bind(group)
        membership = socket.inet_aton(group[0]) + socket.inet_aton(local)
        member.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
    except OSError:
        member.close()
        raise
    member.setblocking(False)
    return member
