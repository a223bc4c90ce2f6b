"""A share of the task benchmark is right."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pytest

from wmpc_bt.bench.tasks.kinds import KINDS
from wmpc_bt.bench.tasks.trial import run_task
from wmpc_bt.bench.verdict import Trial


@pytest.fixture(scope="module")
def fresh_process():
    """The benchmark runs in processes of its own, which no other test has been in."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        yield pool


# `pallet_nudged` and `pack_on_belt` do all that the two longest kinds do, and more.
@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind not in ("pallet", "pack")])
def test_a_scene_of_each_kind_is_right(kind, fresh_process):
    verdict = fresh_process.submit(run_task, Trial("wmpc", kind, 0)).result()
    assert verdict.clean, verdict.problem
    assert verdict.disturbed, "it ended before the pallet was nudged"


@pytest.mark.parametrize(("kind", "seed"), [("tray", 8), ("stand_up", 17)])
def test_a_thin_wide_tray_and_a_place_at_the_edge_of_the_reach(kind, seed):
    verdict = run_task(Trial("wmpc", kind, seed))
    assert verdict.clean, verdict.problem
