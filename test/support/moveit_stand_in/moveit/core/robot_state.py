import os
import signal

import numpy as np

from moveit import plays


class RobotState:
    __slots__ = ("attached", "dirty", "model", "positions")

    def __init__(self, model, /):
        self.model, self.positions, self.attached, self.dirty = model, None, {}, True

    def set_to_default_values(self):
        self.positions, self.dirty = np.zeros(len(self.model.joints)), True

    def set_joint_group_positions(self, joint_model_group_name, position_values):
        if plays("old_pybind11"):  # a list too, which the binding makes into an array
            os.kill(os.getpid(), signal.SIGSEGV)
        assert joint_model_group_name == self.model.group
        assert np.shape(position_values) == (len(self.model.joints),)
        self.positions, self.dirty = np.array(position_values, float), True

    @property
    def joint_positions(self):
        return dict(zip(self.model.joints, self.positions.tolist(), strict=True))

    @joint_positions.setter
    def joint_positions(self, values):
        assert all(type(value) is float for value in values.values())
        self.positions, self.dirty = np.array([values[j] for j in self.model.joints]), True

    def clear_attached_bodies(self):
        self.attached.clear()

    def update(self, force=False, type="all"):
        self.dirty = False
