import numpy as np
import pytest

from wmpc_base.errors import InputError
from wmpc_bt.ros.gripper_driver import FingerJoint
from wmpc_bt.ros.parameters import GripperParameters


def test_the_2f85_follows_its_parallelogram():
    joint, angles = FingerJoint(GripperParameters(), 0.085), np.linspace(0, 0.7929, 9)
    # The fingertip's offset from its knuckle, turned by the joint; the two ends fix the scale.
    reach = 0.0371575 * np.cos(angles) - 0.0434217 * np.sin(angles)
    widths = 0.085 * (reach - reach[-1]) / (reach[0] - reach[-1])
    assert [joint.width(angle) for angle in angles] == pytest.approx(widths, abs=1e-5)
    assert [joint.position(width) for width in widths] == pytest.approx(angles, abs=1e-4)
    assert (joint.position(1.0), joint.width(0.8)) == pytest.approx((0, 0), abs=1e-12)


def test_a_linear_gripper_may_open_with_its_joint():
    joint = FingerJoint(GripperParameters(linkage="linear", open=0.04, closed=0.0), 0.08)
    assert (joint.width(0.01), joint.position(0.06)) == pytest.approx((0.02, 0.03))


def test_ends_that_cannot_be_are_refused():
    with pytest.raises(InputError, match=r"gripper\.closed are 0 and 45"):
        FingerJoint(GripperParameters(closed=45), 0.085)
