"""A program that stands in for a motion-capture driver: it passes on what the cameras see."""

import rclpy
from geometry_msgs.msg import PoseStamped

from wmpc_bt.ros.clock import LockstepClient, RosClock
from wmpc_bt.ros.polling import PollingSubscriber

rclpy.init()
node = rclpy.create_node("perception")
clock = RosClock(node)
pace = LockstepClient(node, clock, slack=0.03)
routes = [
    (
        PollingSubscriber(node, PoseStamped, f"/cameras/{body}", depth=10),
        node.create_publisher(PoseStamped, f"/{body}/pose", 1000),  # reliable, as natnet_ros2's
    )
    for body in ("cylinder", "cup")
]


def relay():
    for inbox, publisher in routes:
        for message in inbox.take():
            publisher.publish(message)
    pace.done(clock.now())


node.create_timer(0.02, relay)
while not (clock.started and all(publisher.get_subscription_count() for _, publisher in routes)):
    rclpy.spin_once(node, timeout_sec=0.05)
relay()
rclpy.spin(node)
