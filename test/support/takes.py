"""Small Motive exports, written for the tests."""

import numpy as np
from scipy.spatial.transform import Rotation

CUP = [0.0, 0.6, 0.0, 0.8, 1.5, 0.25, -2.0]  # quaternion and position, Y up


def export(frames=(CUP, None, CUP), rotation="Quaternion", units="Meters", parent=False):
    """The rows of a take of the body Cup and one marker, in the layout of 1.23 (or 1.25)."""
    turn = "XYZW" if rotation == "Quaternion" else "XYZ"
    width = len(turn) + 4
    settings = ["Format Version", "1.25" if parent else "1.23", "Take Name", "a take"]
    settings += ["Export Frame Rate", "120.000000", "Rotation Type", rotation]
    rows = [
        settings + ["Length Units", units] * bool(units),
        [],
        ["", "Type", *["Rigid Body"] * width, *["Marker"] * 3],
        ["", "Name", *["Cup"] * width, *["Cup:Marker1"] * 3],
        ["", "ID", *["1F"] * width, *["2A"] * 3],
        *[["", "Parent", *[""] * (width + 3)]] * parent,
        ["", "", *["Rotation"] * len(turn), *["Position"] * 3, "Error", *["Position"] * 3],
        ["Frame", "Time (Seconds)", *turn, *"XYZ", "", *"XYZ"],
    ]
    for index, frame in enumerate(frames):
        cells = [*frame, 0.0002, 1.25, 0.5, -1.75] if frame else []
        numbers = [f"{value:.6f}" for value in cells] or [""] * (width + 3)
        rows.append([str(index), f"{index / 120:.6f}", *numbers])
    return rows


def text_of(rows, delimiter=","):
    return "".join(delimiter.join(row) + "\n" for row in rows)


def hand_held(path):
    """Write a take in format 1.1 of the body Mug, as a hand would move it, and return its path.

    In 4.5 s at 120 Hz the mug ends 0.17 m away horizontally, by an arc. On the way it is lifted,
    turned and tilted, it trembles, and the cameras lose it for 20 frames.
    """
    times = np.arange(540) / 120
    share = (1 - np.cos(np.pi * np.clip((times - 0.5) / 3.5, 0, 1))) / 2
    bow = np.sin(np.pi * share)
    positions = np.c_[-0.08 * share + 0.04 * bow, 0.9 + 0.1 * bow, 0.7 - 0.15 * share]  # Y up
    positions += np.random.default_rng(0).normal(0, 0.0002, positions.shape)
    turns = Rotation.from_euler("yx", np.c_[0.8 * share, 0.3 * bow]).as_quat()
    lines = ["righthanded", "info,version,1.1", 'rigidbody,"Mug",4,1,0,0,0']
    for index, (time, pose) in enumerate(zip(times, np.c_[positions, turns], strict=True)):
        seen = f"1,4,{','.join(f'{value:.8f}' for value in pose)},0,0,0"
        lines.append(f"frame,{index},{time:.8f},{0 if 250 <= index < 270 else seen},0")
    path.write_text('comment,"OptiTrack Export Data"\n' + "\n".join(lines) + "\n")
    return path
