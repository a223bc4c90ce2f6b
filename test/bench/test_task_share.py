"""One scene of each kind of the task benchmark is right."""

import pytest

from wmpc_bt.bench.tasks.kinds import KINDS
from wmpc_bt.bench.tasks.trial import run_task
from wmpc_bt.bench.verdict import Trial


@pytest.mark.parametrize("kind", KINDS)
def test_a_scene_of_each_kind_is_right(kind):
    verdict = run_task(Trial("wmpc", kind, 0))
    assert verdict.clean, verdict.problem
    assert verdict.disturbed, "it ended before the pallet was nudged"
