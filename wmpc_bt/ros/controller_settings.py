"""The parameters of joint_trajectory_controller that bear on streamed plans. Needs no ROS."""

from collections.abc import Mapping

# Only a controller that has this parameter fills in the speed override of its state.
SCALING = "speed_scaling.initial_scaling_factor"
REPLACEMENT, INTERPOLATION = "allow_trajectory_replacement", "interpolation_method"
# For each parameter: the value that makes the command jump, how it does, and the value to set.
_UNFIT = {
    REPLACEMENT: (True, "would run each message from its first point, which has passed", "false"),
    INTERPOLATION: ("none", "would jump from each point to the next", "splines"),
}
NAMES = (SCALING, *_UNFIT)


def objections(parameters: Mapping[str, object]) -> list[str]:
    """Why a controller with these parameters must not be sent plans, each with its cure.

    Args:
        parameters: The controller's values by name. One that it does not have is left out.
    """
    return [
        f"the controller's parameter {name} is {str(unfit).lower()}, so it {harm}; set "
        f"`{name}: {cure}` in the controller's file, and load it again"
        for name, (unfit, harm, cure) in _UNFIT.items()
        if parameters.get(name) == unfit
    ]
