"""The nodes' parameters, layered as the launch files layer them. Needs no ROS."""

import posixpath
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from wmpc_base.errors import InputError
from wmpc_base.files.document import read_document
from wmpc_base.files.field import Field
from wmpc_bt.cell.scene import Scene
from wmpc_bt.cell.scene_file import load_scene
from wmpc_bt.robot.gripper_spec import Suction
from wmpc_bt.ros import parameters as groups
from wmpc_bt.ros.body_names import bodies_of
from wmpc_bt.ros.doctor.parameter_files import ParameterFiles
from wmpc_bt.ros.parameter_values import checked, ros_name, unknown_names
from wmpc_bt.shipped import find

_Group = TypeVar("_Group", bound=groups.Parameters)
_SIM_TIME = "use_sim_time"
_ROS_OWN = (_SIM_TIME, "start_type_description_service")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What the nodes would be started with.

    Attributes:
        files: The parameter files, in the order in which they are read.
        namespace: That of our nodes, from ``/``.
        simulated: `use_sim_time`.
        scene: The cell.
        bodies: The scene's name of each tracked body, by its driver's.
        calibration_file: The file that the parameters name, or else the scene.
        cell, planner, torque: The planner node's groups of parameters.
        motion, gripper, poses, cloud: The tree node's.
        natnet: The NatNet node's.
        doubts: What the files say that has no effect, or on which two nodes disagree.
    """

    files: tuple[Path, ...]
    namespace: str
    simulated: bool
    scene: Scene
    bodies: Mapping[str, str]
    calibration_file: Path | None
    cell: groups.CellParameters
    planner: groups.PlannerParameters
    torque: groups.TorqueParameters
    motion: groups.MotionParameters
    gripper: groups.GripperParameters | groups.VacuumParameters
    poses: groups.PoseParameters
    cloud: groups.CloudParameters
    natnet: groups.NatNetParameters
    doubts: tuple[str, ...]

    @property
    def joints(self) -> tuple[str, ...]:
        """The driver's names of the arm's joints, base first."""
        return self.cell.joint_names(self.scene.robot)

    def resolve(self, name: str) -> str:
        """The full name of a topic, a service, an action or a node.

        Args:
            name: As a parameter gives it.
        """
        return posixpath.join(self.namespace, name)


def read_settings(files: Sequence[Path], given: Mapping[str, str], namespace: str = "") -> Settings:
    """Read parameter files, and load the scene.

    Args:
        files: ROS parameter files. A later one overrides an earlier one.
        given: Values by name, which override the files as launch arguments do.
        namespace: That of our nodes.

    Raises:
        InputError: A file, a value or the scene has a mistake for which a node would not start.
    """
    namespace = f"/{namespace.strip('/')}"
    if namespace != "/":
        ros_name(Field(namespace, Path("the command line"), "--namespace"))
    layers = ParameterFiles(files)
    on_top = {name: Field(value, Path("the command line"), name) for name, value in given.items()}
    nodes = [posixpath.join(namespace, f"wmpc_{name}") for name in ("planner", "tree", "natnet")]
    planner, tree, natnet = (layers.values(node) | on_top for node in nodes)
    doubts = [*layers.dropped, *_unknown(planner | tree | natnet), *_disagreements(planner, tree)]
    for file in files:
        if not any(ParameterFiles([file]).values(node) for node in nodes):
            doubts.append(f"{file} has nothing for our nodes, such as {nodes[0]}")
    cell, poses = _read(planner, groups.CellParameters), _read(tree, groups.PoseParameters)
    if not cell.scene:
        raise InputError(
            "no scene is given; expected --scene with a file that describes your cell, or the name "
            "of a shipped scene"
        )
    _read(tree, groups.TreeParameters)
    scene = load_scene(cell.scene, cell.seed)
    cell.joint_names(scene.robot)
    fingers, vacuum = _read(tree, groups.GripperParameters), _read(tree, groups.VacuumParameters)
    return Settings(
        files=tuple(files),
        namespace=namespace,
        simulated=_SIM_TIME in planner and planner[_SIM_TIME].flag(),
        scene=scene,
        bodies=bodies_of(scene, poses),
        calibration_file=_calibration_file(poses.calibration, cell.scene),
        cell=cell,
        planner=_read(planner, groups.PlannerParameters),
        torque=_read(planner, groups.TorqueParameters),
        motion=_read(tree, groups.MotionParameters),
        gripper=vacuum if isinstance(scene.robot.gripper_spec, Suction) else fingers,
        poses=poses,
        cloud=_read(tree, groups.CloudParameters),
        natnet=_read(natnet, groups.NatNetParameters),
        doubts=tuple(doubts),
    )


def _read(values: Mapping[str, Field], group: type[_Group]) -> _Group:
    keys = group.by_name().items()
    return group(**{key.name: checked(values[name], key) for name, key in keys if name in values})


def _unknown(values: Mapping[str, Field]) -> Iterator[str]:
    for name, field in values.items():
        try:
            yield from (f"{field.file}: {words}" for words in unknown_names([name], _ROS_OWN))
        except InputError as error:
            raise InputError(f"{field.file}: {error}") from None


def _disagreements(planner: Mapping[str, Field], tree: Mapping[str, Field]) -> Iterator[str]:
    for group in (groups.CellParameters, groups.LagParameters):
        first, second = vars(_read(planner, group)), vars(_read(tree, group))
        for name in (name for name in first if first[name] != second[name]):
            yield f"{name} is {first[name]!r} for the planner and {second[name]!r} for the tree"


def _calibration_file(given: str, scene: str) -> Path | None:
    if given:
        return None if given == "identity" else Path(given)
    field: Field | None = read_document(find("scene", scene))
    for key in ("mocap", "calibration"):
        entries = field.entries() if field and field.value else {}
        field = {name.strip().lower(): entry for name, entry in entries.items()}.get(key)
    return field.path() if field and field.value else None
