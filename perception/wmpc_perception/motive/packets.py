"""NatNet datagrams, decoded with the record readers of the `natnet` package."""

import ipaddress
import math
import struct
from dataclasses import dataclass

from natnet.data_descriptions import MarkerSetDescription, RigidBodyDescription, SkeletonDescription
from natnet.data_frame import DataFrame
from natnet.packet_buffer import PacketBuffer
from natnet.server_info import ServerInfo
from natnet.version import Version

CONNECT, SERVER_INFO, REQUEST_MODELS, MODELS, FRAME, KEEP_ALIVE = 0, 1, 4, 5, 7, 10
OLDEST, NEWEST_MAJOR = (3, 0), 4
MALFORMED = (ValueError, struct.error)  # what decoding a bad packet raises
_HEADER = struct.Struct("<HH")
_CONNECTION = struct.Struct("<QH?4s")  # clock frequency, data port, multicast, group
_RIGID_BODY = 1
_DESCRIPTIONS = {0: MarkerSetDescription, _RIGID_BODY: RigidBodyDescription, 2: SkeletonDescription}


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
        """Whether its frames can be read."""
        return self.version >= OLDEST and self.version[0] <= NEWEST_MAJOR


def request(kind: int) -> bytes:
    """Encode a datagram for the server's command port.

    Args:
        kind: The message id: `CONNECT`, `REQUEST_MODELS` or `KEEP_ALIVE`.
    """
    payload = b"Ping\0" if kind == CONNECT else b""
    return _HEADER.pack(kind, len(payload)) + payload


def split(datagram: bytes) -> tuple[int, bytes]:
    """Split a datagram into its message id and its payload.

    Args:
        datagram: As received. One that is cut short raises one of `MALFORMED`.
    """
    kind, length = _HEADER.unpack_from(datagram)
    if len(datagram) - _HEADER.size < length:
        raise ValueError(f"{len(datagram) - _HEADER.size} of {length} bytes came")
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
    buffer, version = _Buffer(payload), Version(*server.version)
    names = {}
    for _ in range(buffer.read_uint32()):
        kind = buffer.read_uint32()
        if server.version >= (4, 1):  # from 4.1 on, each description has a size and can be skipped
            size = buffer.read_uint32()
            if kind == _RIGID_BODY:
                body = _Buffer(payload[buffer.pointer : buffer.pointer + size])
                name = body.read_string()
                names[body.read_uint32()] = name
            buffer.pointer += size
        elif kind in _DESCRIPTIONS:
            description = _DESCRIPTIONS[kind].read_from_buffer(buffer, version)
            if kind == _RIGID_BODY:
                names[description.id_num] = description.name
        else:  # force plates and the like follow the bodies, and the package misreads them
            break
    return names


def read_frame(payload: bytes, server: Server) -> tuple[DataFrame, float]:
    """Decode a FRAME message.

    Args:
        payload: The datagram without its header, from `split`.
        server: The sender, whose NatNet version decides the layout.

    Returns:
        The frame, and the seconds from its exposure to its sending (0 if not known).
    """
    buffer = _Buffer(payload)
    frame = DataFrame.read_from_buffer(buffer, Version(*server.version))
    # A frame does not state its version, so only its length shows that it was read rightly.
    # The package stops before the end mark, and from 4.1 on knows nothing of 8 bytes of time.
    unread = 12 if server.version >= (4, 1) else 4
    suffix = frame.suffix
    if len(payload) - buffer.pointer != unread or not math.isfinite(suffix.timestamp):
        raise ValueError("the frame has another layout")
    ticks = suffix.stamp_transmit - suffix.stamp_camera_mid_exposure
    delay = ticks / server.clock_frequency if server.clock_frequency else 0.0
    return frame, delay if suffix.stamp_camera_mid_exposure and 0 <= delay < 1 else 0.0
