from pathlib import Path

import pytest

from wmpc_base.errors import InputError
from wmpc_base.files.field import Field
from wmpc_bt.planning.planner import PlannerSettings
from wmpc_bt.planning.settings_file import read_settings


def read(**values):
    return read_settings(Field(values, Path("cell.yaml"), "settings"))


def test_what_is_left_out_keeps_its_default():
    assert read_settings(None) == read(deadline=None) == PlannerSettings()
    assert read(Clearance=0.02, seed=3.0) == PlannerSettings(clearance=0.02, seed=3)
    assert type(read(seed=3.0).seed) is int


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"clearance": 10}, "settings.clearance is 10; expected a finite number, in metres"),
        ({"patience": -1}, "settings.patience is -1"),
        ({"seed": 0.5}, "a whole number"),
        ({"clearence": 0.01}, "did you mean 'clearance'"),
    ],
)
def test_a_mistake_is_named(values, words):
    with pytest.raises(InputError, match=words):
        read(**values)
