"""Reading where an arm stands, on request. It commands nothing."""

import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from sensor_msgs.msg import JointState

from wmpc_base.errors import InputError
from wmpc_base.files.field import Field
from wmpc_base.pose import Array
from wmpc_bt.ros.parameter_values import ros_name
from wmpc_bt.ros.polling import PollingSubscriber
from wmpc_bt.ros.process import Process

_WINDOW = 0.3  # wall s over which the positions are averaged
_STILL = 0.0005  # rad by which a joint may change in that time
_TIMEOUT = 10.0  # wall s


@contextmanager
def resting_joints(topic: str, names: Sequence[str]) -> Iterator[Callable[[], Array]]:
    """Give a function that waits for the arm to rest, and returns its joint positions (n,).

    That raises an InputError if they do not come, or the arm does not rest.

    Args:
        topic: A sensor_msgs/JointState topic.
        names: The joints to read, in the order wanted.
    """
    topic = ros_name(Field(topic, Path("wmpc-bt tool"), "--topic"))
    with Process(f"wmpc_tool_{os.getpid()}", []) as process:
        subscriber = PollingSubscriber(process.node, JointState, topic, 100)
        yield lambda: _read(subscriber, names)


def _read(subscriber: PollingSubscriber, names: Sequence[str]) -> Array:
    subscriber.take()  # they are from before the request
    deadline = time.monotonic() + _TIMEOUT
    problem = f"nothing comes on {subscriber.topic}; expected the arm's joint states"
    rows: list[list[float]] = []
    while time.monotonic() < deadline:
        time.sleep(_WINDOW)
        states = [dict(zip(m.name, m.position, strict=False)) for m in subscriber.take()]
        rows += [[state[name] for name in names] for state in states if state.keys() >= {*names}]
        if len(rows) > 1:
            if np.ptp(rows, axis=0).max() <= _STILL:
                return np.mean(rows, axis=0)
            problem, rows = "the arm keeps moving; expected it to rest on the point", []
        elif states and not rows and "moving" not in problem:
            problem = (
                f"{subscriber.topic} has the joints {', '.join(states[-1])}; expected "
                f"{', '.join(names)}, or the driver's names as --joints"
            )
    raise InputError(problem)
