"""Working the simulated cell by hand, with no tree."""

from support.simple_planner import SimplePlanner
from wmpc_base.pose import Pose
from wmpc_bt.cell.ports import GoalStatus
from wmpc_bt.cell.scene_file import load_scene
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.sim.simulation import Simulation

DOWN = (0, 1, 0, 0)
DOOR = {
    "name": "door",
    "size": [0.01, 0.2, 0.2],
    "position": [0.62, 0, 0.1],
    "handle": [{"shape": "box", "size": [0.02, 0.02, 0.1], "position": [-0.07, 0, 0.1]}],
    "slide": [0, 0.2, 0],
}


def cylinder(x=0.5, y=0.0, **keys):
    shape = {"name": "cylinder", "shape": "cylinder", "radius": 0.02, "height": 0.15}
    return shape | {"position": [x, y, 0.075]} | keys


def cup(x=0.5, y=0.2, **keys):
    shape = {"name": "cup", "shape": "cup", "radius": 0.035, "height": 0.09}
    return shape | {"position": [x, y, 0.045]} | keys


class Puppet(Simulation):
    def __init__(self, *objects, seed=0, scene=None, **keys):
        scene = scene or load_scene({"objects": objects, **keys}, seed)
        super().__init__(scene, planner=SimplePlanner(scene.robot))

    def go(self, *points, speed=1.0, orientation=DOWN):
        """Take the tool to each point in turn, and return how that ended."""
        goal = self.cell.motion.start([Waypoint(Pose(p, orientation), speed=speed) for p in points])
        while goal.progress().status is GoalStatus.RUNNING:
            self.step()
        return goal.progress()

    def grip(self, width):
        self.cell.gripper.command(width)
        while not self.cell.gripper.state().settled:
            self.step()
        return self.cell.gripper.state()

    def pick(self, x=0.5, y=0.0, z=0.13):
        self.go((x, y, 0.25), (x, y, z))
        state = self.grip(0.0)
        self.go((x, y, z + 0.15))
        return state

    def hits(self):
        return [collision.between for collision in self.physics.collisions]
