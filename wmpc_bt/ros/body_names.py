"""What a motion-capture driver calls the bodies of a scene. Needs no ROS."""

from wmpc_base.errors import InputError, one_of
from wmpc_bt.cell.scene import Scene
from wmpc_bt.ros.parameters import PoseParameters, pairs


def bodies_of(scene: Scene, parameters: PoseParameters) -> dict[str, str]:
    """The scene's name of each tracked body, by the name that the driver gives it.

    Args:
        scene: Lists the tracked objects, doors and flange markers.
        parameters: Their `bind` renames bodies.

    Raises:
        InputError: `bind` names an unknown object or one twice, or `topic` lacks ``{body}``.
    """
    names = [body.name for body in scene.bodies if body.tracked]
    names += [*(entry.door.name for entry in scene.doors), *scene.mocap.flange_bodies]
    bound = pairs("poses.bind", parameters.bind, "BODY=OBJECT")
    for name in bound.values():
        if name not in names or list(bound.values()).count(name) > 1:
            raise InputError(
                f"the parameter poses.bind names the object {name!r}; expected, each once, "
                f"{one_of(name, names)}"
            )
    if "{body}" not in parameters.topic:
        raise InputError(
            f"the parameter poses.topic is {parameters.topic!r}; expected {{body}} in it"
        )
    return {name: name for name in names if name not in bound.values()} | bound
