"""Tasks in which an object carries others. Each docstring says why its scenes can be solved."""

from wmpc_bt.bench.tasks.builder import WALL, TaskBuilder, at, box, cup, cylinder, turn


def _spot(task: TaskBuilder) -> None:
    position = task.site(-task.side, aside=0.25).position
    task.scene["places"] = [{"name": "spot", "position": position}]


def full_cup(task: TaskBuilder) -> None:
    """The mug is at most 74 mm across, and a tool that points down can lift it over the wall."""
    radius, ball = task.draw(0.024, 0.034), task.draw(0.008, 0.015)
    foot = task.site(task.side, aside=0.25)
    task.stand("mug", cup(radius, task.draw(0.07, 0.11)), foot, mass=task.draw(0.08, 0.3))
    inside = foot @ at(task.draw(0, radius - ball - 0.002), 0, WALL + ball + 0.0005)
    task.add("objects", "ball", inside, shape="sphere", radius=ball, mass=task.draw(0.005, 0.03))
    # At its highest the wall stands between the open fingers of the arm at its start.
    near, length = task.draw(0.33, 0.4), task.draw(0.4, 0.6)
    wall = box(length, task.draw(0.02, 0.04), task.draw(0.2, 0.495))
    task.stand("wall", wall, at(near + length / 2), "obstacles")
    _spot(task)
    task.place("mug", "spot", upright=0.1)


def tray(task: TaskBuilder) -> None:
    """The cargo is low, and leaves the tray's middle free for 40 mm each way."""
    width, length, height = task.draw(0.05, 0.07), task.draw(0.16, 0.2), task.draw(0.015, 0.025)
    foot = task.site(task.side, aside=0.25)
    task.stand("tray", box(width, length, height), foot, mass=task.draw(0.08, 0.2))
    for n, end in enumerate([1, -1][: 1 + task.seed % 2]):
        radius, tall = task.draw(0.012, 0.018), task.draw(0.02, 0.035)
        shape = cylinder(radius, tall) if task.sign() > 0 else box(1.4 * radius, 1.4 * radius, tall)
        across = task.draw(-1, 1) * (width / 2 - radius)
        along = end * task.draw(0.04 + radius, length / 2 - radius)
        on_top = foot @ at(across, along, height) @ turn("z", task.yaw())
        task.stand(f"cargo{n}", shape, on_top, mass=task.draw(0.01, 0.05))
    _spot(task)
    task.place("tray", "spot")
