"""These tests run others' programs on real DDS, so only where it cannot reach a robot."""

import os

collect_ignore_glob = [] if os.environ.get("WMPC_ISOLATED") else ["test_*.py"]
