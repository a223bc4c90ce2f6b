"""The ``wmpc-bt`` command, in this process."""

import sys
from unittest.mock import patch

import pytest

from wmpc_bt.cli.main import main


def wmpc_bt(*words):
    """The exit status. What it prints is left to `capsys`."""
    with patch.object(sys, "argv", ["wmpc-bt", *map(str, words)]), pytest.raises(SystemExit) as end:
        main()
    return end.value.code


def tree_xml(before="", **trees):
    """A tree file's text, from the body of each tree."""
    bodies = (f'<BehaviorTree ID="{name}">{body}</BehaviorTree>' for name, body in trees.items())
    return f'<root BTCPP_format="4">{before}{"".join(bodies)}</root>'
