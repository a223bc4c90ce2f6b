"""What is shown while the planner compiles."""

import sys

from wmpc_bt.planning.core import progress
from wmpc_bt.planning.core.progress import Progress


def count_three(monkeypatch):
    """Two kernels here, and two in another process, of which one is the same. 10 s for each."""
    monkeypatch.setattr(progress, "kernel_count", lambda: 9)
    monkeypatch.setattr(progress, "monotonic", iter(range(0, 99, 10)).__next__)
    with Progress("Compiling") as shown:
        journal = shown.journal()
        shown.note("a")
        journal.write(b"a\nb\nhalf a li")
        shown.note("c")


def test_a_terminal_gets_one_line_that_is_redrawn_and_then_cleared(monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    count_three(monkeypatch)
    lines = ["  1 of up to 9 kernels, 10 s", "  3 of up to 9 kernels, 20 s"]
    assert capsys.readouterr() == ("", "\r".join([*lines, " " * len(lines[1]), ""]))


def test_a_log_gets_a_line_now_and_then(monkeypatch, capsys, caplog):
    count_three(monkeypatch)
    assert caplog.messages[1:] == ["  3 of up to 9 kernels, 20 s"]
    assert capsys.readouterr() == ("", "")
