"""The judge on what a carried object bears, and on a peg that goes into a close fit."""

import pytest

from support.puppet import Puppet, cup, cylinder

TRAY = {"name": "tray", "shape": "box", "size": [0.2, 0.05, 0.04], "position": [0.5, 0, 0.02]}
PIECE = {"name": "piece", "shape": "box", "size": [0.03] * 3, "position": [0.58, 0, 0.055]}


def with_tray(**keys):
    cell = Puppet(TRAY, PIECE | {"mass": 0.02}, **keys)
    cell.go((0.5, 0, 0.15), (0.5, 0, 0.025))
    assert cell.grip(0.0).holding
    cell.go((0.5, 0, 0.15), speed=0.5)
    return cell


def test_cargo_that_stays_on_is_no_collision():
    cell = with_tray()
    cell.go((0.5, 0.1, 0.15), speed=0.4)
    result = cell.finish()
    assert result.objects["piece"].position[2] > 0.15
    assert not result.collisions and not result.dropped


def test_cargo_that_is_swept_off_has_collided_and_is_dropped():
    bar = {
        "name": "bar",
        "shape": "box",
        "size": [0.04, 0.02, 0.01],
        "position": [0.6, 0.06, 0.185],
    }
    cell = with_tray(obstacles=[bar])
    cell.go((0.5, 0.15, 0.15), speed=0.4)
    result = cell.finish()
    assert cell.hits()[0] == ("piece", "bar") and result.dropped == ("piece",)


@pytest.mark.parametrize(
    ("radius", "push", "hits"), [(0.021, 0.0002, 0), (0.021, 0.004, 1), (0.03, 0.0002, 1)]
)
def test_only_a_close_peg_may_slide_along_a_wall_and_only_lightly(radius, push, hits):
    cell = Puppet(cylinder(), obstacles=[cup(radius=radius)])
    assert cell.pick().holding
    x, y, _ = cell.physics.pose("cylinder").position
    x, y = 1 - x, 0.2 - y
    cell.go((x, y, 0.28), (x, y, 0.23))
    cell.go((x, y, 0.21), (x, y, 0.19))
    assert not cell.hits()
    touched = []
    cell.watchers.append(lambda *_: touched.extend(touching(cell)))
    x += radius - 0.02 + push
    cell.go((x, y, 0.19), (x, y, 0.185))
    assert {"cylinder", "cup"} in touched
    assert len(cell.hits()) == hits


def touching(cell):
    parts = cell.physics.model.parts
    return [{parts[geom].name for geom in pair} for pair in cell.physics.data.contact.geom]
