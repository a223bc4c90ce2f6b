import numpy as np
import pytest

from support.parts import ELL, prism
from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.ros.convert import read_shape, shape_message
from wmpc_bt.world.mesh_shape import Mesh


def test_a_mesh_goes_over_the_wire_by_its_origin():
    from rclpy.serialization import deserialize_message, serialize_message

    mesh = Mesh.of("part", prism(ELL, 0.03), Pose((0.5, 0, 0), (0, 0, 0.6, 0.8)))
    sent = shape_message(mesh)
    message = deserialize_message(serialize_message(sent), type(sent))
    assert message.pose.position.x == pytest.approx(0.5)
    read = read_shape(message)
    assert read.surface == mesh.surface and np.allclose(read.pose.matrix(), mesh.pose.matrix())
    message.faces[0] = 99
    with pytest.raises(InputError, match=r"'part'.*indices"):
        read_shape(message)
