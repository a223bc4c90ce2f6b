"""Print the versions that pip would install for some requirements, as a constraints file.

    python tools/lock.py ".[all,dev,docs]" > constraints.txt

It holds names and versions alone, so it works with any registry or mirror.
"""

import json
import platform
import re
import subprocess
import sys

if __name__ == "__main__":
    resolve = ["install", "--quiet", "--dry-run", "--ignore-installed", "--report", "-"]
    output = subprocess.check_output([sys.executable, "-m", "pip", *resolve, *sys.argv[1:]])
    found = [item["metadata"] for item in json.loads(output)["install"] if not item["is_direct"]]
    python = ".".join(platform.python_version_tuple()[:2])
    print(f"# The versions that CI installs. `make lock` wrote this, with Python {python}.")
    versions = {re.sub(r"[-_.]+", "-", item["name"]).lower(): item["version"] for item in found}
    print(*(f"{name}=={versions[name]}" for name in sorted(versions)), sep="\n")
