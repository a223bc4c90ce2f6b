"""`tools/share_files.py`, which `make run` applies to its environment."""

import runpy


def test_only_identical_libraries_of_one_folder_are_linked(tmp_path, pytestconfig):
    files = {"a/libx.so": "same", "a/libx.so.3": "same", "a/liby.so": "else", "b/libx.so": "same"}
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    share = runpy.run_path(pytestconfig.rootpath / "tools/share_files.py")["share"]
    assert [share(tmp_path), share(tmp_path)] == [4, 0]
    assert {name: (tmp_path / name).read_text() for name in files} == files
    assert [(tmp_path / name).stat().st_nlink for name in files] == [2, 2, 1, 1]
