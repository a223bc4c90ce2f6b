from pathlib import Path
from xml.etree import ElementTree

import numpy as np


def _vector(joint, tag, key):
    return np.array(joint.find(tag).get(key).split(), float)


class RobotModel:
    def __init__(self, urdf_xml_path, srdf_xml_path):
        self.read(Path(urdf_xml_path).read_text(), Path(srdf_xml_path).read_text())

    def read(self, urdf, srdf):
        self.urdf = urdf = ElementTree.fromstring(urdf)
        self.group = ElementTree.fromstring(srdf)[0].get("name")
        self.links = [link.get("name") for link in urdf.iter("link")]
        self.joints = [j.get("name") for j in urdf.iter("joint") if j.get("type") != "fixed"]
        return self

    def tool(self, q):
        """The position and rotation of the last link of a chain of revolute joints."""
        from scipy.spatial.transform import Rotation  # slow to import, and seldom needed

        position, turn, angles = np.zeros(3), Rotation.identity(), iter(q)
        for joint in self.urdf.iter("joint"):
            position = position + turn.apply(_vector(joint, "origin", "xyz"))
            turn *= Rotation.from_euler("xyz", _vector(joint, "origin", "rpy"))
            if joint.get("type") != "fixed":
                turn *= Rotation.from_rotvec(_vector(joint, "axis", "xyz") * next(angles))
        return position, turn
