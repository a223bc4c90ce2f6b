"""NatNet datagrams.

From 4.1 on, each section of a frame and each description carries its size, so all but the rigid
bodies are skipped unread. Earlier ones are walked with the record readers of the `natnet` package.
"""

import ipaddress
import math
import struct
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from natnet.data_descriptions import MarkerSetDescription, RigidBodyDescription, SkeletonDescription
from natnet.data_frame import DataFrame
from natnet.packet_buffer import PacketBuffer
from natnet.server_info import ServerInfo
from natnet.version import Version

CONNECT, SERVER_INFO, REQUEST_MODELS, MODELS, FRAME, KEEP_ALIVE = 0, 1, 4, 5, 7, 10
OLDEST, SIZED, NEWEST_KNOWN = (3, 0), (4, 1), (4, 5)
MALFORMED = (ValueError, struct.error)  # what decoding a bad packet raises
_HEADER = struct.Struct("<HH")
_CONNECTION = struct.Struct("<QH?4s")  # clock frequency, data port, multicast, group
_SECTION = struct.Struct("<II")  # a count or a kind, and the bytes that follow
_BODY = struct.Struct("<I3f4f4xH")  # id, position, quaternion, mean error, flags
# Timecode, time, and the ticks of exposure, reception and sending; precision time; flags; end mark.
_SUFFIX = struct.Struct("<8xdQ8xQ8xH4x")
_END_MARK = 4  # bytes
_SECTIONS, _BODY_SECTION = 8, 2  # of a frame of 4.1; 4.5 adds IMUs and GPIO after those
_UNSIZED = (4, 0)  # a later server can be made to stream the layout of this version
_TRACKED, _ASSETS_CHANGED = 0x01, 0x02
_MARKER_SETS_AND_BODIES = struct.pack("<I", 0b11)
_RIGID_BODY = 1
_DESCRIPTIONS = {0: MarkerSetDescription, _RIGID_BODY: RigidBodyDescription, 2: SkeletonDescription}


class CutShortError(ValueError):
    """A datagram has fewer bytes than its header states."""


class _Buffer(PacketBuffer):
    """A reader that stops at the packet's end. natnet's follows a corrupt count for gigabytes."""

    pointer: int

    def read_string(self, max_length: int | None = None, static_length: bool = False) -> str:
        start = self.pointer
        end = self.data.obj.find(b"\0", start)
        if end < 0:
            raise ValueError("a name does not end")
        self.pointer = start + max_length if static_length and max_length else end + 1
        raw = bytes(self.data[start:end])
        try:
            return raw.decode()
        except UnicodeDecodeError:
            return raw.decode("cp1252", "replace")  # Motive runs on Windows

    def read_uint64(self) -> int:
        return self.read("<Q")[0]

    def read_float32_array(self, count: int) -> tuple[float, ...]:
        return self.read(f"<{count}f")


@dataclass(frozen=True)
class Server:
    """What a server says of itself. The last four are None if it does not say."""

    application: str
    version: tuple[int, int]
    clock_frequency: int | None = None
    data_port: int | None = None
    multicast: bool | None = None
    group: str | None = None

    def __str__(self) -> str:
        return f"{self.application} (NatNet {self.version[0]}.{self.version[1]})"

    @property
    def supported(self) -> bool:
        """Whether its frames may be read. Each is still checked against its layout."""
        return self.version >= OLDEST


class Body(NamedTuple):
    """A rigid body in a frame: its streaming id, position (m) and quaternion, in Motive's axes."""

    id: int
    position: tuple[float, ...]
    orientation_xyzw: tuple[float, ...]
    tracked: bool


class Frame(NamedTuple):
    """One exposure.

    Attributes:
        bodies: Its rigid bodies.
        time: Seconds on Motive's clock.
        delay: Seconds from the exposure to its sending; 0 if that is not known.
        assets_changed: Motive says that the list of its assets has changed.
    """

    bodies: list[Body]
    time: float
    delay: float
    assets_changed: bool


def request(kind: int, masked: bool = False) -> bytes:
    """Encode a datagram for the server's command port.

    Args:
        kind: The message id: `CONNECT`, `REQUEST_MODELS` or `KEEP_ALIVE`.
        masked: Name the kinds of description that are wanted. Some servers answer only then.
    """
    payload = b"Ping\0" if kind == CONNECT else _MARKER_SETS_AND_BODIES * masked
    return _HEADER.pack(kind, len(payload)) + payload


def split(datagram: bytes) -> tuple[int, bytes]:
    """Split a datagram into its message id and its payload.

    Args:
        datagram: As received. One that is cut short raises one of `MALFORMED`.
    """
    if len(datagram) < _HEADER.size:
        raise CutShortError("the header is not whole")
    kind, length = _HEADER.unpack_from(datagram)
    if len(datagram) - _HEADER.size < length:
        raise CutShortError(f"{len(datagram) - _HEADER.size} of {length} bytes came")
    return kind, datagram[_HEADER.size : _HEADER.size + length]


def read_server(payload: bytes) -> Server:
    """Decode a SERVER_INFO message.

    Args:
        payload: The datagram without its header, from `split`.
    """
    buffer = _Buffer(payload)
    info = ServerInfo.read_from_buffer(buffer, Version(0))
    name = "".join(filter(str.isprintable, info.application_name))
    application = f"{name} {info.server_version.truncate(2)}"
    version = (info.nat_net_protocol_version.major, info.nat_net_protocol_version.minor)
    if len(payload) < buffer.pointer + _CONNECTION.size:
        return Server(application, version)
    frequency, port, multicast, packed = buffer.read(_CONNECTION)
    group = ipaddress.IPv4Address(packed)
    usable = str(group) if group.is_multicast else None
    return Server(application, version, frequency or None, port or None, multicast, usable)


def read_names(payload: bytes, server: Server) -> dict[int, str]:
    """Decode a MODELS message, and return the rigid bodies' names by streaming id.

    Args:
        payload: The datagram without its header, from `split`.
        server: The sender, whose NatNet version decides the layout.
    """
    if server.version < SIZED:
        return _unsized_names(_Buffer(payload), server.version)
    try:
        return _sized_names(payload)
    except MALFORMED:
        buffer = _Buffer(payload)
        names = _unsized_names(buffer, _UNSIZED, whole=True)
        if names and len(payload) - buffer.pointer in (0, _END_MARK):
            return names
        raise


def _section(payload: bytes, start: int) -> tuple[int, bytes, int]:
    """The count or the kind of the section at a place, its content, and where the next begins."""
    head, size = _SECTION.unpack_from(payload, start)
    if (end := start + _SECTION.size + size) > len(payload):
        raise ValueError("a section runs past the packet's end")
    return head, payload[end - size : end], end


def _sized_names(payload: bytes) -> dict[int, str]:
    names, place = {}, 4
    for _ in range(_Buffer(payload).read_uint32()):
        kind, content, place = _section(payload, place)
        if kind == _RIGID_BODY:
            body = _Buffer(content)
            name = body.read_string()
            names[body.read_uint32()] = name
    return names


def _unsized_names(
    buffer: _Buffer, version: tuple[int, int], whole: bool = False
) -> dict[int, str]:
    """With `whole`, there are no names unless every description can be read."""
    names: dict[int, str] = {}
    for _ in range(buffer.read_uint32()):
        if (kind := buffer.read_uint32()) not in _DESCRIPTIONS:
            # Force plates and the like follow the bodies, and the package misreads them.
            return {} if whole else names
        description = _DESCRIPTIONS[kind].read_from_buffer(buffer, Version(*version))
        if kind == _RIGID_BODY:
            names[description.id_num] = description.name
    return names


def read_frame(payload: bytes, server: Server) -> Frame:
    """Decode a FRAME message. It does not state its version, so only its length shows a misreading.

    Args:
        payload: The datagram without its header, from `split`.
        server: The sender, whose NatNet version decides the layout.
    """
    if server.version >= SIZED:
        with suppress(*MALFORMED):
            return _sized_frame(payload, server)
    return _unsized_frame(payload, server)


def _sized_frame(payload: bytes, server: Server) -> Frame:
    sections, place = [], 4  # after the frame's number
    while len(payload) - place > _SUFFIX.size:
        count, content, place = _section(payload, place)
        sections.append((count, content))
    if len(sections) < _SECTIONS:
        raise ValueError("the frame lacks sections")
    count, content = sections[_BODY_SECTION]
    if len(content) != count * _BODY.size:
        raise ValueError("the rigid bodies have another layout")
    bodies = [
        Body(record[0], record[1:4], record[4:8], bool(record[8] & _TRACKED))
        for record in _BODY.iter_unpack(content)
    ]
    time, exposed, sent, flags = _SUFFIX.unpack(payload[place:])
    return _frame(bodies, time, (exposed, sent), flags, server)


def _unsized_frame(payload: bytes, server: Server) -> Frame:
    buffer = _Buffer(payload)
    frame = DataFrame.read_from_buffer(buffer, Version(*min(server.version, _UNSIZED)))
    if len(payload) - buffer.pointer != _END_MARK:
        raise ValueError("the frame has another layout")
    bodies = [Body(b.id_num, b.pos, b.rot, b.tracking_valid) for b in frame.rigid_bodies]
    suffix = frame.suffix
    ticks = suffix.stamp_camera_mid_exposure, suffix.stamp_transmit
    return _frame(bodies, suffix.timestamp, ticks, suffix.param, server)


def _frame(
    bodies: list[Body], time: float, ticks: tuple[int, int], flags: int, server: Server
) -> Frame:
    if not math.isfinite(time):
        raise ValueError("the frame's time is not finite")
    exposed, sent = ticks
    delay = (sent - exposed) / server.clock_frequency if server.clock_frequency and exposed else 0
    return Frame(bodies, time, delay if 0 < delay < 1 else 0.0, bool(flags & _ASSETS_CHANGED))
