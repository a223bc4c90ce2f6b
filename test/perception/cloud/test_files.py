import numpy as np
import pytest

from support.clouds import pcd, ply
from wmpc_base.errors import InputError
from wmpc_perception.cloud import read_cloud

POINTS = np.array([[0.5, -0.25, 1.0], [np.nan] * 3, [0, 0, 0], [0.75, 0.125, 1.5]])
TEXT = pcd(POINTS, "ascii")
PACKED = pcd(POINTS, "binary_compressed")
FORMS = {
    f"pcd {encoding} {kind}": pcd(POINTS, encoding, kind)
    for encoding in ("ascii", "binary", "binary_compressed")
    for kind in ("f4", "f8")
}
FORMS |= {
    f"ply {e}": ply(POINTS, e) for e in ("ascii", "binary_little_endian", "binary_big_endian")
}
FORMS |= {
    "bom, crlf": b"\xef\xbb\xbf" + ply(POINTS).replace(b"\n", b"\r\n"),
    "utf-16": TEXT.decode().encode("utf-16"),
    "decimal commas": TEXT.replace(b".", b","),
    "lower case, tabs, blank rows": TEXT.lower().replace(b" ", b"\t").replace(b"\n", b"\n\n"),
    "no POINTS": TEXT.replace(b"POINTS 4\n", b""),
}


@pytest.fixture
def read(tmp_path):
    def read(content, *units):
        (tmp_path / "scan.dat").write_bytes(content)
        return read_cloud(tmp_path / "scan.dat", *units)

    return read


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_points_that_have_a_depth(read, form):
    assert read(FORMS[form]).points.tolist() == POINTS[[0, 3]].tolist()


def test_units_scale_the_points_and_the_viewpoint(read):
    cloud = read(pcd(1000 * POINTS), "mm")
    assert cloud.points == pytest.approx(POINTS[[0, 3]])
    assert cloud.viewpoint == pytest.approx([0, 0, 0.001])


BAD = {
    "it is empty": b"",
    "expected a PCD or PLY file": b"x,y,z\n1,2,3\n",
    "has 3 points; expected 4": pcd(POINTS)[:-1],
    "has 4 points; expected 3": TEXT.replace(b"POINTS 4", b"POINTS 3"),
    "has 4 points; expected 5": ply(POINTS).replace(b"vertex 4", b"vertex 5"),
    "bytes of data": PACKED[:-5],
    "when unpacked": PACKED.replace(b"POINTS 4", b"POINTS 9"),
    "compressed data is damaged": PACKED[:-66] + b"\xff" * 66,
    "line 12 is '9.0 0.5 oops 1.0'": TEXT.replace(b"-0.25", b"oops"),
    "at most 10000000": TEXT.replace(b"POINTS 4", b"POINTS 4000000000"),
    "expected a whole number": TEXT.replace(b"POINTS 4", b"POINTS -4"),
    "expected x, y and z": TEXT.replace(b"x y z", b"x y w"),
    "I, U or F": TEXT.replace(b"F F F F", b"F F Q F"),
    "no line SIZE": TEXT.replace(b"SIZE", b"#"),
    "none of its 2 points has a depth": pcd(POINTS[1:3]),
    "--units mm": pcd(1000 * POINTS),
}


@pytest.mark.parametrize("message", BAD)
def test_a_bad_file_is_refused_with_its_cause(read, message, capfd):
    with pytest.raises(InputError, match=message):
        read(BAD[message])
    assert capfd.readouterr() == ("", "")
