"""``wmpc-bt bench torque``: random moves with random loads, judged by MuJoCo."""

from statistics import median
from typing import Annotated, Any

import typer

from wmpc_bt.cli.bench_shared import MAX_SEED, Out, check_range, print_table
from wmpc_bt.cli.output import check_out, write_json

_OUTCOMES = {
    "reached": "reached",
    "stopped": "stopped\nas told",
    "start": "refused:\nstart",
    "waypoint": "refused:\ngoal",
    "way": "refused:\nway",
    "other": "failed\notherwise",
}


def torque(
    moves: Annotated[int, typer.Option(help="How many.")] = 1000,
    heaviest: Annotated[int, typer.Option(help="The loads are from 0 to so many kg.")] = 14,
    pace: Annotated[bool, typer.Option(help="Also with `pace: torque`, and the gain.")] = False,
    blind: Annotated[bool, typer.Option(help="Also with `torque_share: 0`.")] = False,
    seed: Annotated[int, typer.Option(help="Of the moves.")] = 0,
    out: Out = None,
) -> None:
    """The iiwa's greatest torque by MuJoCo's inverse dynamics, and which loads are refused."""
    check_range("--moves", moves, 1, 10**6)
    check_range("--heaviest", heaviest, 0, 500)
    check_range("--seed", seed, 0, MAX_SEED)
    check_out(out)

    from wmpc_bt.bench.machine import describe_machine
    from wmpc_bt.bench.torque import random_moves, run_move, summary
    from wmpc_bt.planning.planner import PlannerSettings
    from wmpc_bt.planning.registry import make_planner
    from wmpc_bt.robot.loads import paced_by_torque
    from wmpc_bt.robot.robot_file import load_robot
    from wmpc_bt.sim.referee import Referee

    robot = load_robot()
    referee, planners = Referee(robot), {"default": make_planner("wmpc", robot)}
    if pace:
        planners["pace: torque"] = make_planner("wmpc", paced_by_torque(robot))
    if blind:
        planners["torque_share: 0"] = make_planner("wmpc", robot, PlannerSettings(torque_share=0))
    trials: dict[str, list[dict[str, Any]]] = {name: [] for name in planners}
    for index, move in enumerate(random_moves(robot, moves, heaviest, seed)):
        if index % 100 == 0:
            typer.echo(f"running move {index + 1} of {moves}", err=True)
        for name, planner in planners.items():
            trials[name].append(run_move(planner, referee, move))
    figures = {name: summary(trials[name], p.settings.torque_share) for name, p in planners.items()}
    rows = [
        [
            name,
            *(str(found["outcomes"].get(key, 0)) for key in _OUTCOMES),
            str(found["confirmed"]),
            f"{100 * found['peak']:.1f}",
            str(found["over_limit"]),
        ]
        for name, found in figures.items()
    ]
    more = ["refusals\nconfirmed", "peak, %\nof a limit", "moves over\na limit"]
    print_table(["planner"], [*_OUTCOMES.values(), *more], rows)
    if pace:
        _print_gain(trials["default"], trials["pace: torque"])
    if out:
        machine = {"benchmark": "torque", "seed": seed, **describe_machine()}
        write_json(out, {**machine, "figures": figures, "trials": trials})


def _print_gain(fixed: list[dict[str, Any]], paced: list[dict[str, Any]]) -> None:
    ratios = [
        new["duration"] / old["duration"]
        for old, new in zip(fixed, paced, strict=True)
        if old["outcome"] == new["outcome"] == "reached" and old["kind"] in ("joints", "pose")
    ]
    if ratios:
        print(
            f"With pace: torque, a move takes {median(ratios):.3f} times as long at the median "
            f"({min(ratios):.2f} to {max(ratios):.2f}, over {len(ratios)} undisturbed moves)."
        )
