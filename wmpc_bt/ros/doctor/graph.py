"""Who publishes, subscribes to and serves what, as DDS has discovered it."""

import posixpath
from collections import defaultdict
from contextlib import suppress
from typing import Any

from rclpy.node import Node, NodeNameNonExistentError

from wmpc_bt.ros.doctor.facts import Endpoint, Graph

_FEEDBACK, _FEEDBACK_TYPE = "/_action/feedback", "_FeedbackMessage"


def read_graph(node: Node) -> Graph:
    """The graph without one node's own part in it.

    Args:
        node: The node that looks.
    """
    me = node.get_fully_qualified_name()

    def others(found: list[Any]) -> list[Endpoint]:
        ends = ((posixpath.join(e.node_namespace, e.node_name), e.topic_type) for e in found)
        return sorted(Endpoint(name, _bare(kind)) for name, kind in ends if name != me)

    topics = [topic for topic, _ in node.get_topic_names_and_types()]
    publishers = {t: ends for t in topics if (ends := others(node.get_publishers_info_by_topic(t)))}
    subscribers = {t: e for t in topics if (e := others(node.get_subscriptions_info_by_topic(t)))}
    nodes, services = [], defaultdict(list)
    for name, namespace in sorted(node.get_node_names_and_namespaces()):
        # The daemon of `ros2` is hidden by its name, and is no part of a cell.
        if (other := posixpath.join(namespace, name)) != me and not name.startswith("_"):
            nodes.append(other)
            with suppress(NodeNameNonExistentError):  # it has just left
                for service, kinds in node.get_service_names_and_types_by_node(name, namespace):
                    services[service].append(Endpoint(other, _bare(kinds[0])))
    # Only an action's server publishes its feedback.
    actions = {
        topic.removesuffix(_FEEDBACK): [
            end._replace(kind=end.kind.removesuffix(_FEEDBACK_TYPE)) for end in ends
        ]
        for topic, ends in publishers.items()
        if topic.endswith(_FEEDBACK)
    }
    return Graph(
        nodes=nodes,
        publishers=publishers,
        subscribers=subscribers,
        services=dict(services),
        actions=actions,
    )


def _bare(kind: str) -> str:
    return kind.rpartition("/")[2]
