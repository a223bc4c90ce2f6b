"""A node's time in seconds, and the node's side of lockstep simulation."""

import rclpy.clock
from builtin_interfaces.msg import Time
from rclpy.node import Node
from std_msgs.msg import Header

LOCKSTEP_TOPIC = "sim_pace"
NANO = 10**9


def nanoseconds(stamp: Time) -> int:
    """Convert a message's time to nanoseconds.

    Args:
        stamp: A builtin_interfaces Time or Duration.
    """
    return int(stamp.sec * NANO + stamp.nanosec)


def to_stamp(count: int) -> Time:
    """Convert a time to a message's stamp.

    Args:
        count: The time in nanoseconds.
    """
    return Time(sec=count // NANO, nanosec=count % NANO)


def wall_clock() -> rclpy.clock.Clock:
    """For timers that have to run while simulated time stands still."""
    return rclpy.clock.Clock(clock_type=rclpy.clock.ClockType.STEADY_TIME)


class RosClock:
    """The `Clock` port on a node's clock, which follows /clock under `use_sim_time`.

    It counts from its first reading, because a float holds today's date only to 0.2 us, which
    would show as noise in a trajectory's accelerations.

    Args:
        node: The node whose clock it reads.
    """

    def __init__(self, node: Node) -> None:
        self._clock, self._log = node.get_clock(), node.get_logger()
        self._origin: int | None = None
        self._latest = 0

    @property
    def started(self) -> bool:
        """Whether there is a time yet. Simulated time reads 0 until /clock arrives."""
        self.now()
        return self._origin is not None

    def now(self) -> float:
        """Seconds; never decreasing."""
        reading = int(self._clock.now().nanoseconds)
        if reading:
            if self._origin is None:
                self._origin = reading - reading % NANO
            if reading - self._origin < self._latest - NANO // 2:  # as when a simulator restarts
                back = (self._latest + self._origin - reading) / NANO
                self._log.warning(f"the clock was set back by {back:.1f} s; this node counts on")
                self._origin = reading - self._latest
            self._latest = max(self._latest, reading - self._origin)
        return self._latest / NANO

    def seconds(self, stamp: Time) -> float:
        """Convert a message's stamp to seconds on this clock.

        Args:
            stamp: A ROS time. One that was left at zero counts as now.
        """
        now, count = self.now(), nanoseconds(stamp)
        return (count - self._origin) / NANO if count and self._origin is not None else now

    def stamp(self, seconds: float) -> Time:
        """Convert a time to a message's stamp; never to zero, which would mean now.

        Args:
            seconds: The time on this clock.
        """
        return to_stamp(max((self._origin or 0) + round(seconds * NANO), 1))


class LockstepClient:
    """Tells the simulator node how far its time may run before this node has to run again.

    A busy computer then slows the simulation and does not change its outcome. Does nothing unless
    the node is on simulated time.

    Args:
        node: The ROS node to create the topics and timers on.
        clock: The node's clock.
        slack: The seconds that simulated time may run past the node's last finished cycle.
    """

    def __init__(self, node: Node, clock: RosClock, slack: float) -> None:
        self._clock, self._slack, self._publisher = clock, slack, None
        self._message = Header(frame_id=node.get_name())
        if node.get_parameter("use_sim_time").value:
            self._publisher = node.create_publisher(Header, LOCKSTEP_TOPIC, 10)
            # The message is repeated, for a simulator that starts later.
            node.create_timer(0.1, self._publish, clock=wall_clock())

    def done(self, now: float) -> None:
        """Report a finished cycle, so that simulated time may advance.

        Args:
            now: The cycle's time, in seconds.
        """
        if self._publisher:
            self._message.stamp = self._clock.stamp(now + self._slack)
            self._publish()

    def _publish(self) -> None:
        if self._publisher and nanoseconds(self._message.stamp):
            self._publisher.publish(self._message)
