import numpy as np
import pytest

from support.promises import PERIOD, TABLE, Drive, all_frames, assert_within_limits, down
from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.planning.planner import PlannerSettings, PlanStatus
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.planning.wmpc.planner import WaypointMpc
from wmpc_bt.robot.robot_file import load_robot
from wmpc_bt.world.cover import covering_spheres
from wmpc_bt.world.shapes import Cylinder, Sphere
from wmpc_bt.world.world import Movement, World

ROBOT = load_robot()
LEFT, RIGHT = (np.array([side, 0.65, 0, -1.5, 0, 1.0, 0]) for side in (1.0, -1.0))
ROD = Cylinder("rod", 0.015, 0.3, pose=Pose((0.15, 0, 0), (0, 0.7071068, 0, 0.7071068)))


def drive(start=ROBOT.home, **settings):
    planner = WaypointMpc(ROBOT, PlannerSettings(**settings))
    planner.set_world(World([TABLE]))
    return Drive(planner, start)


def with_hand(position, velocity=(0, 0, 0), now=0.0, held=(), radius=0.05):
    horizon = 0.5 / max(np.linalg.norm(velocity), 0.5)
    movement = Movement("hand", velocity, now, person=True, horizon=horizon)
    return World([TABLE, Sphere("hand", radius, pose=Pose(position))], held, None, [movement])


def spheres_against(q, hand, held=()):
    """For each sample and sphere: its gap to the hand, its speed, and its speed towards it."""
    frames = all_frames(ROBOT, q)
    parts = [(body.frame, body.spheres_at(1.0)) for body in ROBOT.bodies]
    parts += [(-1, covering_spheres(shape)) for shape in held]
    centres = np.hstack(
        [
            spheres[:, :3] @ frames[:, f, :3, :3].transpose(0, 2, 1) + frames[:, f, None, :3, 3]
            for f, spheres in parts
        ]
    )
    velocity, offset = np.gradient(centres, PERIOD, axis=0), np.reshape(hand, (-1, 1, 3)) - centres
    distance = np.linalg.norm(offset, axis=2)
    gap = distance - 0.05 - np.concatenate([spheres[:, 3] for _, spheres in parts])
    return gap, np.linalg.norm(velocity, axis=2), (velocity * offset).sum(axis=2) / distance


@pytest.mark.parametrize(
    ("hand", "appears", "held"),
    [
        ((0.75, -0.3, 0.15), 0.0, ()),
        ((0.75, -0.3, 0.15), 0.5, ()),
        ((0.3, 0.0, 1.0), 0.0, ()),
        ((1.1, -0.3, 0.15), 0.0, (ROD,)),
    ],
    ids=["tool", "sudden", "elbow", "load"],
)
def test_every_part_is_slow_near_a_person(hand, appears, held):
    run = drive(LEFT, person_speed=0.2, person_distance=0.3)
    run.planner.set_waypoints([Waypoint(RIGHT)])
    run.run(appears)
    run.planner.set_world(with_hand(hand, held=held))
    assert run.finish().status is PlanStatus.REACHED, run.last.reason
    gap, speed, _ = spheres_against(run.positions, hand, held)
    limit = np.sqrt(0.2**2 + 2 * np.maximum(gap - 0.3, 0))
    braked = round(1.8 * appears / PERIOD)  # it is too fast for a person who appears at once
    assert 0.6 < (speed / limit)[braked:].max() <= 1 and speed.max() > 0.3


def test_the_approach_slows_as_the_gap_closes_and_still_gets_there():
    run, hand = drive(), (0.55, 0.0, 0.1)
    run.planner.set_world(with_hand(hand))
    run.planner.set_waypoints(
        [Waypoint(down(0.55, 0, 0.35)), Waypoint(down(0.55, 0, 0.17), straight=True)]
    )
    assert run.finish().status is PlanStatus.REACHED, run.last.reason
    gap, _, approach = spheres_against(run.positions, hand)
    assert (approach <= 0.25 * np.sqrt(gap / 0.2))[gap < 0.2].all()
    assert gap.min() < 0.03 and approach[gap < 0.04].max() > 0.075


def test_the_arm_speeds_up_again_once_a_person_has_gone():
    free, run = drive(LEFT), drive(LEFT)
    run.planner.set_world(with_hand((0.75, 0.0, 0.2), radius=0.12))
    for each in (free, run):
        each.planner.set_waypoints([Waypoint(RIGHT)])
        each.run(0.2)
    assert run.last.trajectory.end > 1.5 * free.last.trajectory.end
    run.planner.set_world(World([TABLE]))
    assert free.finish().status is run.finish().status is PlanStatus.REACHED
    assert run.now < 1.1 * free.now


def test_a_horizon_has_to_be_positive():
    with pytest.raises(InputError, match="horizon of 'hand' is 0; expected over 0 seconds"):
        Movement("hand", (1, 0, 0), 0.0, horizon=0)


def reach(run, start, end, duration=1.0, then=0.0):
    """A minimum-jerk reach, told to the planner at 50 Hz. Returns the hand's path at 1 kHz."""
    way = np.subtract(end, start)
    s = np.minimum(np.arange(round((duration + then) / PERIOD)) * PERIOD / duration, 1)[:, None]
    path = start + way * s**3 * (10 - 15 * s + 6 * s**2)
    velocities = way * 30 * (s * (1 - s)) ** 2 / duration
    for position, velocity in zip(path[::20], velocities[::20], strict=True):
        run.planner.set_world(with_hand(position, velocity, run.now))
        assert run.run(0.02).status is not PlanStatus.FAILED, run.last.reason
    return path


def held_at(q, **options):
    run = drive(q)
    run.planner.set_waypoints([Waypoint(ROBOT.tool_pose(q), velocity=(0, 0, 0), **options)])
    return run


@pytest.mark.parametrize(
    ("q", "start", "end"),
    [
        (ROBOT.home, (1.1, 0.05, 0.56), (0.42, 0.02, 0.56)),
        (LEFT * [0, 1, 1, 1, 1, 1, 1], (0.25, 0.8, 0.72), (0.25, 0.11, 0.72)),
    ],
    ids=["gripper", "elbow"],
)
def test_an_arm_that_waits_makes_way_slowly_and_comes_back(q, start, end):
    run = held_at(q, speed=0.3)
    hand = np.vstack([reach(run, start, end, then=0.4), reach(run, end, start)])
    gap, speed, _ = spheres_against(run.positions, hand)
    assert spheres_against(np.tile(q, (len(hand), 1)), hand)[0].min() < -0.03
    assert gap.min() > 0 and max(speed[:1400].max(), speed[gap < 0.39].max()) <= 0.25
    run.planner.set_world(World([TABLE]))
    run.run(1.5)
    assert ROBOT.tool_pose(run.positions[-1]).distance_to(ROBOT.tool_pose(q)) < 0.001
    assert_within_limits(ROBOT, run.positions)


def test_an_arm_makes_way_for_a_ball_too():
    run, start, velocity = held_at(ROBOT.home, speed=0.1), (0.4, 1.0, 0.6), (0, -0.5, 0)
    ball = Sphere("ball", 0.05, pose=Pose(start))
    run.planner.set_world(World([TABLE, ball], movements=[Movement("ball", velocity, 0.0)]))
    assert run.run(4.0).status is PlanStatus.MOVING
    path = start + np.outer(np.arange(4000) * PERIOD, velocity)
    gap, speed, _ = spheres_against(run.positions, path)
    assert gap.min() > 0.005 and speed.max() <= 0.25


@pytest.mark.parametrize("options", [None, {"straight": True}, {"touch": [("fingers", "table")]}])
def test_it_never_dodges_without_a_goal_or_at_its_work_and_does_not_fail_by_prediction(options):
    run = drive() if options is None else held_at(ROBOT.home, **options)
    reach(run, (1.1, 0.0, 0.56), (0.52, 0.0, 0.56))
    assert np.abs(run.positions - ROBOT.home).max() < 0.01


def test_an_evasion_ends_with_its_goal():
    run = held_at(ROBOT.home)
    run.planner.set_world(with_hand((0.8, 0.0, 0.56), (-1.0, 0, 0)))
    assert run.run(0.15).trajectory.end > run.now + 0.3
    run.planner.stop()
    assert run.step().trajectory.end < run.now + 0.2
