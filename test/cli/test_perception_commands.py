import json
import subprocess
import sys

import numpy as np
import pytest

from support.clouds import CAMERA, box, cylinder, pcd, ply, scan
from support.natnet_server import Motive, frame, models, server_info
from support.pairs import FRAME, pairs_of
from support.takes import CUP, export, text_of
from wmpc_base.files.field import Field
from wmpc_bt.cli.main import main
from wmpc_bt.world.shape_file import read_shape
from wmpc_perception.calibration import read_calibration, write_pairs


@pytest.fixture
def command(monkeypatch, capfd, tmp_path):
    """Runs wmpc-bt in an empty folder, and gives its status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["wmpc-bt", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capfd.readouterr()

    return call


def test_mocap(command, tmp_path):
    (tmp_path / "take.csv").write_text(text_of(export([None, CUP, CUP], units="")))
    status, out, err = command("mocap", "take.csv", "--json")
    assert (status, out, "--units" in err) == (2, "", True)
    take = json.loads(command("mocap", "take.csv", "--json", "--units", "cm")[1])
    first = {
        "time": 0.008333,
        "position": [0.015, 0.02, 0.0025],
        "orientation_xyzw": [0, 0, 0.6, 0.8],
    }
    assert (take["rate"], take["frames"]) == (120, 3)
    assert take["bodies"] == {"Cup": {"missing": 1, "first": first}}
    assert (
        "'Cup': first at (1.5000, 2.0000, 0.2500)"
        in command("mocap", "take.csv", "--units", "m")[1]
    )


def test_mocap_with_a_body_that_is_never_seen(command, tmp_path):
    (tmp_path / "take.csv").write_text(text_of(export([None, None])))
    assert json.loads(command("mocap", "take.csv", "--json")[1])["bodies"]["Cup"]["first"] is None
    assert "never tracked" in command("mocap", "take.csv")[1]


def test_natnet_lists_the_bodies(command):
    bodies = {1: ((1, 2, 3), (0, 0, 0, 1), True), 2: ((0, 0, 0), (0, 0, 0, 1), False)}
    names = models({1: "[red]Cup", 2: "Table"})
    with Motive(server_info(), names, lambda index: [frame(index / 120, bodies)]) as motive:
        options = ["--command-port", motive.port, "--seconds", 0.2, "--timeout", 20]
        status, out, _ = command("natnet", *options, "--json")
        text = command("natnet", *options)[1]
    cup, table = json.loads(out)["bodies"].values()
    assert (status, cup["tracked"], cup["position"], table["tracked"]) == (
        0,
        True,
        [1, -3, 2],
        False,
    )
    assert "[red]Cup" in text and "lost" in text


def test_natnet_says_what_to_check(command):
    with Motive(None, None, lambda index: []) as motive:
        status, _, err = command("natnet", "--command-port", motive.port, "--timeout", 0.1)
    assert status == 1 and "Broadcast Frame Data" in err


def test_calibrate(command, tmp_path):
    write_pairs("pairs.yaml", pairs_of())
    status, out, _ = command("calibrate", "pairs.yaml", "--out", "lab.yaml")
    assert status == 0 and "20 pairs, rejected: none; residual 0." in out
    assert read_calibration("lab.yaml").frame.distance_to(FRAME) < 0.002
    assert json.loads(command("calibrate", "pairs.yaml", "--json")[1])["quality"]["pairs"] == 20
    assert command("calibrate", "pairs.yaml", "--out", "pairs.yaml")[0] == 2
    write_pairs("flat.yaml", pairs_of(turns=(0, 0, 1)))
    status, _, err = command("calibrate", "flat.yaml", "--out", "no.yaml")
    assert status == 2 and "flat.yaml: the poses cannot determine" in err
    assert not (tmp_path / "no.yaml").exists()


def test_cloud(command, tmp_path):
    points = scan(box((0.12, 0.06, 0.2), (-0.2, 0), 0.5), cylinder(0.03, 0.1, (0.2, 0)))
    (tmp_path / "scan.pcd").write_bytes(pcd(points - CAMERA))
    (tmp_path / "can.ply").write_bytes(ply(cylinder(0.03, 0.1, (0, 0))[0]))
    status, out, _ = command("cloud", "scan.pcd", "--json", "--model", "can.ply")
    found = json.loads(out)
    carton, can = (read_shape(Field(shape, tmp_path))[0] for shape in found["objects"])
    assert status == 0
    assert found["table"]["normal"] == pytest.approx([0, 0, 1], abs=0.002)
    assert (carton.size[2], can.radius) == pytest.approx((0.2, 0.03), abs=0.003)
    (match,) = found["matches"]
    assert match["object"] == can.name
    assert match["position"][:2] == pytest.approx([0.2, 0.9], abs=0.002)
    assert "object_2: cylinder, radius 0.03" in command("cloud", "scan.pcd")[1]


def test_cloud_without_a_plane_fails_with_the_reason(command, tmp_path):
    (tmp_path / "scan.pcd").write_bytes(pcd(np.random.default_rng(0).random((30, 3))))
    status, _, err = command("cloud", "scan.pcd")
    assert status == 1 and "no plane" in err


def test_without_open3d_the_rest_works_and_cloud_says_what_to_install():
    script = """
import sys
sys.modules["open3d"] = None
import wmpc_bt.behaviours, wmpc_perception.cloud
from wmpc_bt.cli.main import main
for sys.argv in (["wmpc-bt", "check", "scan_and_place"], ["wmpc-bt", "cloud", "scan.pcd"]):
    try:
        main()
    except SystemExit as ended:
        print("status", ended.code)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.endswith("status 0\nstatus 2\n")
    assert "pip install 'wmpc_bt[cloud]'" in done.stderr and "Traceback" not in done.stderr
