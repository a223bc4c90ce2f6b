"""The client's side of a NatNet conversation, without sockets: datagrams in, poses out."""

import logging
import math
from collections import deque
from collections.abc import Callable

from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_perception.motive import packets
from wmpc_perception.motive.axes import to_z_up
from wmpc_perception.motive.names import Names

Sink = Callable[[str, float, Pose | None, bool | None], None]

_log = logging.getLogger(__name__)
SILENCE = 1.0  # s without a frame, after which the client connects again
_REQUEST_PERIOD = 0.5  # s
_STALL = 0.2  # s without a frame that count as silence, if they follow a request for the names
_REORDERING = 0.1  # s; a frame that is older than this shows that Motive's time was set back
_OFFSET_WINDOW = 2.0  # s


class Session:
    """Follows one server through restarts. Times are in seconds, on the client's clock.

    Args:
        sink: Takes each body of each frame, as `Tracker.feed` does.
        y_up: Motive's up axis is Y, so poses are converted to Z up.
        latency: Seconds on the network, which are subtracted from each stamp.
        ask_names: Ask for the bodies' names. Otherwise they go by their ids.

    Attributes:
        server: The server, once it has answered.
        names: What it calls its bodies.
        answered_at, frame_at, unreadable_at: When it last answered, last sent a frame that was
            delivered, and last sent a packet that could not be read.
        unreadable: How many such packets there were.
        cut_short: The last of those lacked bytes. Otherwise it had another layout.
        stopped_when_asked: Its frames have stopped just after a request for the names.
    """

    def __init__(self, sink: Sink, y_up: bool, latency: float, ask_names: bool = True) -> None:
        self.server: packets.Server | None = None
        self.names = Names(-math.inf, ask_names)
        self.answered_at = self.frame_at = self.unreadable_at = -math.inf
        self.unreadable, self.cut_short, self.stopped_when_asked = 0, False, False
        self._sink, self._y_up, self._latency, self._ask_names = sink, y_up, latency, ask_names
        self._greeted_at = self._kept_alive_at = self._asked_at = self._reset_at = -math.inf
        self._read_at = -math.inf  # of the last frame, delivered or not
        self._time = -math.inf  # Motive's, of the last frame
        self._offsets: deque[tuple[float, float]] = deque()

    def requests(self, now: float) -> list[bytes]:
        """The datagrams that are due.

        Args:
            now: The present time, in seconds.
        """
        due, server, stalled = [], self.server, self.stalled(now) > 0
        if stalled:
            self._note_stall()
        silent = stalled or now - self._read_at > SILENCE
        if silent and not 0 <= now - self._greeted_at < _REQUEST_PERIOD:
            self._greeted_at = now
            due.append(packets.request(packets.CONNECT))
        if not (server and server.supported):
            return due
        if not (server.multicast or 0 <= now - self._kept_alive_at < _REQUEST_PERIOD):
            self._kept_alive_at = now
            due.append(packets.request(packets.KEEP_ALIVE))
        # A frame comes first if there are any, so that it shows whether asking stops them.
        ready = self._read_at >= self._reset_at or now - self._reset_at > _STALL
        rested = not 0 <= now - self._asked_at < _REQUEST_PERIOD  # however often it restarts
        if ready and rested and not stalled and self.names.due(now):
            self._asked_at = now
            masked = server.version >= packets.SIZED and self.names.unanswered % 2 == 1
            due.append(packets.request(packets.REQUEST_MODELS, masked))
        return due

    def stalled(self, now: float) -> float:
        """The seconds since the last frame, if frames ended as the names were asked for; else 0.

        Args:
            now: The present time, in seconds.
        """
        silence = now - self._read_at
        return silence if silence > _STALL > abs(self._read_at - self._asked_at) else 0.0

    def _note_stall(self) -> None:
        self.stopped_when_asked = True
        if self.names.unanswered > 1:  # both forms of the request only cost frames
            self.names.give_up()

    def receive(self, datagram: bytes, now: float) -> None:
        """Handle a datagram from the server. One that cannot be read is counted.

        Args:
            datagram: As received, with its header.
            now: The present time, in seconds.
        """
        frame = None
        try:
            kind, payload = packets.split(datagram)
            if kind == packets.SERVER_INFO:
                self._connected(packets.read_server(payload), now)
            elif self.server and self.server.supported:
                if kind == packets.MODELS:
                    self.names.take(packets.read_names(payload, self.server))
                elif kind == packets.FRAME:
                    frame = packets.read_frame(payload, self.server)
        except packets.MALFORMED as error:
            self.unreadable, self.unreadable_at = self.unreadable + 1, now
            self.cut_short = isinstance(error, packets.CutShortError)
        if frame is not None:
            self._deliver(frame, now)

    def _connected(self, server: packets.Server, now: float) -> None:
        if server != self.server or now - max(self.answered_at, self._read_at) > 2 * SILENCE:
            self._reset(now)
            self._asked_at, self.stopped_when_asked = -math.inf, False
        self.server, self.answered_at = server, now

    def _reset(self, now: float) -> None:
        """Forget the names and the clock offset: after a restart an id may be another body."""
        self.names, self._reset_at, self._time = Names(now, self._ask_names), now, -math.inf
        self._offsets.clear()

    def _deliver(self, frame: packets.Frame, now: float) -> None:
        time, self._read_at = frame.time, now
        if time < self._time - _REORDERING:
            _log.warning(
                f"Motive's time went back from {self._time:.2f} s to {time:.2f} s, as when it "
                "restarts or a take loops; its bodies are found afresh"
            )
            self._reset(now)
        self.names.notice(frame, now)
        named = [(name, body) for body in frame.bodies if (name := self.names.of(body.id, now))]
        if time < self._time or (self.names.awaited(now) and not named):
            return
        repeated = time == self._time  # Motive is paused, so its tracking flags are stale
        if repeated:
            self._offsets.clear()
        self._time, self.frame_at = time, now
        stamp = time + self._offset(now - frame.delay - time, now) - self._latency
        for name, body in named:
            pose = self._pose(body) if body.tracked else None
            self._sink(name, stamp, pose, None if repeated and pose else pose is not None)

    def _offset(self, observed: float, now: float) -> float:
        """The offset from Motive's clock to ours: the least one observed in a sliding window.

        The network only adds delay. So stamps are spaced as the exposures are, and a backlog shows
        as old.
        """
        while self._offsets and self._offsets[-1][1] >= observed:
            self._offsets.pop()
        self._offsets.append((now, observed))
        while not 0 <= now - self._offsets[0][0] <= _OFFSET_WINDOW:
            self._offsets.popleft()
        return self._offsets[0][1]

    def _pose(self, body: packets.Body) -> Pose | None:
        position, quaternion = body.position, body.orientation_xyzw
        if not any(position) or not abs(math.hypot(*quaternion) - 1) < 0.02:
            return None
        try:
            if self._y_up:
                return Pose(to_z_up(*position), to_z_up(*quaternion))
            return Pose(position, quaternion)
        except InputError:  # not finite
            return None
