"""The start and goal of a moveit_msgs/MotionPlanRequest that was saved as YAML."""

from collections.abc import Sequence
from pathlib import Path

from wmpc_base.files.document import read_document
from wmpc_base.files.field import Field
from wmpc_bt.world.planning_scene import at, listed, warn_of_keys

_CONSTRAINTS = ("joint", "position", "orientation", "visibility")
_KEYS = (
    "workspace_parameters", "start_state", "goal_constraints", "path_constraints",
    "trajectory_constraints", "reference_trajectories", "pipeline_id", "planner_id", "group_name",
    "num_planning_attempts", "allowed_planning_time", "max_velocity_scaling_factor",
    "max_acceleration_scaling_factor", "cartesian_speed_limited_link",
    "cartesian_speed_end_effector_link", "max_cartesian_speed",
)  # fmt: skip


def read_request(path: Path, joints: Sequence[str]) -> dict[str, Field]:
    """The "start" and the first "goal" of a request, as lists of joint positions in rad.

    Args:
        path: The request's file.
        joints: The arm's joint names, in the order that the lists are to have.
    """
    request = read_document(path)
    if not at(request, "start_state", "joint_state").value:
        request.fail("a MoveIt request, with start_state.joint_state")
    state, goals = at(request, "start_state", "joint_state"), at(request, "goal_constraints")
    names, positions = listed(at(state, "name")), at(state, "position")
    start = dict(zip(map(Field.text, names), positions.numbers(len(names)), strict=True))
    first = (listed(goals) or goals.fail("a goal"))[0]
    constraints = at(first, "joint_constraints")
    if not constraints.value and at(first, "position_constraints").value:
        constraints.fail("joint constraints; for a pose, give the problem a `start` and a `goal`")
    goal = {at(c, "joint_name").text(): at(c, "position").number() for c in listed(constraints)}
    for field, lost in (
        (state, len(names) - len(start)),
        (constraints, len(listed(constraints)) - len(goal)),
    ):
        if lost:
            field.warn("a joint is named twice; its last position counts")
    found = {}
    for key, field, given in (("start", state, start), ("goal", constraints, goal)):
        if missing := [joint for joint in joints if joint not in given]:
            field.fail(f"a position for {', '.join(missing)}")
        found[key] = Field([given[joint] for joint in joints], path, field.place)
    if others := [joint for joint in goal if joint not in joints]:
        constraints.warn(f"{', '.join(others)} is no joint of the arm, and is left out")
    _warn_of_unused(request, first)
    return found


def _warn_of_unused(request: Field, goal: Field) -> None:
    """Say what would change MoveIt's motion, and does not change ours."""
    warn_of_keys(request, _KEYS)
    if len(listed(goals := at(request, "goal_constraints"))) > 1:
        goals.warn("only the first goal is used")
    unused = [at(goal, f"{kind}_constraints") for kind in _CONSTRAINTS[1:]]
    unused += [at(request, "path_constraints", f"{kind}_constraints") for kind in _CONSTRAINTS]
    unused += [at(request, "trajectory_constraints", "constraints")]
    unused += [at(request, "start_state", "attached_collision_objects")]
    for field in unused:
        if field.value:
            field.warn("it is left out: only the joints of the start and the goal are read")
    velocity = at(request, "start_state", "joint_state", "velocity")
    if any(item.number() for item in listed(velocity)):
        velocity.warn("it is left out: a problem starts at rest")
    for key in ("velocity", "acceleration"):
        factor = at(request, f"max_{key}_scaling_factor")
        if factor.value and factor.number() < 1:
            factor.warn(f"it is left out; give the problems' file `limits: {{{key}: ...}}`")
    if (speed := at(request, "max_cartesian_speed")).value:
        speed.warn("it is left out; give the problems' file `limits`")
