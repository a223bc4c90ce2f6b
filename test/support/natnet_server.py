"""A stand-in for Motive on loopback, and NatNet packets made from the published layout."""

import socket
import struct
import threading
import time

GROUP = "239.255.42.99"
FREQUENCY = 10_000_000


def message(kind, payload):
    return struct.pack("<HH", kind, len(payload)) + payload


def server_info(version=(3, 0), multicast=False, data_port=1511):
    connection = struct.pack("<QH?4s", FREQUENCY, data_port, multicast, socket.inet_aton(GROUP))
    versions = bytes([2, 1, 0, 0, *version, 0, 0])
    return message(1, b"Motive".ljust(256, b"\0") + versions + connection)


def models(names, version=(3, 0), markers=0):
    """Descriptions of rigid bodies, given as {id: name}. `markers` also add a marker set each."""
    found = []
    for key, name in names.items():
        body = name.encode() + struct.pack("<xIi3f", key, -1, 0, 0, 0)
        body += struct.pack("<4f", 0, 0, 0, 1) * (version >= (4, 2)) + struct.pack("<I", markers)
        labels = b"".join(b"Marker%d\0" % k for k in range(markers))
        found.append((1, body + bytes(16 * markers) + labels * (version >= (4, 0))))
        if markers:
            found.append((0, name.encode() + struct.pack("<xI", markers) + labels))
    if version >= (4, 5):  # an IMU and a GPIO tag, and a kind that no version has yet
        others = [(7, b"imu\0" + bytes(9)), (8, b"tag\0\1")] + [(40, b"\1" * 7)] * (
            version > (4, 5)
        )
        found = others[:1] + found + others[1:]
    parts = (
        struct.pack("<I", kind) + struct.pack("<I", len(body)) * (version >= (4, 1)) + body
        for kind, body in found
    )
    return message(5, struct.pack("<I", len(found)) + b"".join(parts))


def frame(stamp, bodies, version=(3, 0), delay=0.0, markers=0, bones=0, changed=False):
    """A frame of bodies given as {id: (position, quaternion, tracked)}.

    `markers` come in a marker set and again as labelled markers; `bones` make one skeleton.
    From 4.5 on it has an IMU and a GPIO tag, and a later version has two made-up sections more.
    """
    sized = version >= (4, 1)

    def section(records):
        data = b"".join(records)
        return struct.pack("<I", len(records)) + struct.pack("<I", len(data)) * sized + data

    def body(key, position=(0, 1, 0), quaternion=(0, 0, 0, 1), tracked=True):
        return struct.pack("<I7ffH", key, *position, *quaternion, 0.0002, tracked)

    marker_set = b"all" + struct.pack("<xI", markers) + struct.pack("<3f", 1, 2, 3) * markers
    skeleton = struct.pack("<II", 9, bones) + b"".join(map(body, range(bones)))
    labelled = [struct.pack("<I4fHf", k, 1, 2, 3, 0.014, 0, 0.0001) for k in range(markers)]
    exposed = round((stamp + 1000) * FREQUENCY)
    return message(
        7,
        struct.pack("<I", round(stamp * 120))
        + section([marker_set] * bool(markers))
        + section([])  # unlabelled markers
        + section([body(key, *state) for key, state in bodies.items()])
        + section([skeleton] * bool(bones))
        + section([]) * sized  # assets
        + section(labelled)
        + 2 * section([])  # force plates and devices
        + section([struct.pack("<I7fH", 1, 0, 0, 9.8, 0, 0, 0, 1, 1)]) * (version >= (4, 5))
        + section([struct.pack("<IB2H", 1, 2, 0, 1)]) * (version >= (4, 5))
        + (section([]) + section([b"\xff" * 21] * 2)) * (version > (4, 5))
        + struct.pack("<8xd3Q", stamp, exposed, exposed, exposed + round(delay * FREQUENCY))
        + struct.pack("<II", 0x12345672, 0x7FFFFFFF) * sized  # the precision time
        + struct.pack("<H4x", 2 * changed),
    )


class Motive:
    """Answers requests, and sends `frames(index)` (a list of datagrams) at 120 Hz to its client.

    With `stops_when_asked`, a request for the descriptions ends the frames until the client
    connects anew: in any way (True), from a "new port", or "never". With `needs_mask`, such a
    request is answered only if it names the kinds that it wants.
    """

    def __init__(
        self,
        info,
        descriptions,
        frames,
        port=0,
        multicast_port=None,
        stops_when_asked=False,
        needs_mask=False,
    ):
        self.stops_when_asked, self.needs_mask, self.stopped = stops_when_asked, needs_mask, False
        self.replies = {0: info, 4: descriptions}
        self.frames, self.requests = frames, []
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", port))
        self.port = self.socket.getsockname()[1]
        self.group = multicast_port and (GROUP, multicast_port)
        if self.group:
            loopback = socket.inet_aton("127.0.0.1")
            self.socket.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, loopback)
        self.client = None
        self.stopping = threading.Event()
        self.thread = threading.Thread(target=self.serve)

    def __enter__(self):
        self.thread.start()
        return self

    def __exit__(self, *_):
        self.stopping.set()
        self.thread.join()
        self.socket.close()

    def serve(self):
        index, began = 0, time.monotonic()
        while not self.stopping.is_set():
            self.socket.settimeout(max(1e-4, began + index / 120 - time.monotonic()))
            try:
                request, sender = self.socket.recvfrom(2048)
            except TimeoutError:
                if (target := self.group or self.client) and not self.stopped:
                    for datagram in self.frames(index):
                        self.socket.sendto(datagram, target)
                index += 1
                continue
            if reply := self.answer(request, sender):
                self.socket.sendto(reply, sender)

    def answer(self, request, sender):
        kind = request[0]
        self.requests.append(kind)
        if kind == 0:
            cures = {True: True, "new port": sender != self.client}
            self.stopped = self.stopped and not cures.get(self.stops_when_asked)
            self.client = sender
        if kind == 4:
            self.stopped = bool(self.stops_when_asked)
            if self.needs_mask and len(request) < 8:
                return None
        return self.replies.get(kind)


def until(condition, timeout=20):
    """Wait for something that another thread brings about."""
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)
    return result
