"""Counts the demo's late cycles, with a browser attached and the cup dragged. `make demo-cycles`.

The demo is the real command. Chromium runs on the same computer, and draws without a GPU.
"""

import argparse
import math
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from support.browser import chromium, on_screen, opened, wait
from wmpc_bt.bench.machine import describe_machine


def visit(tab, seconds):
    """Every 4 s, drag the cup for 1.5 s. Returns the page's frames a second."""
    wait(lambda: tab.evaluate("Boolean(panel.cell.frame)"))
    tab.evaluate(
        "window.drawn = 0; const paint = panel.cell.paint.bind(panel.cell);"
        "panel.cell.paint = () => { drawn++; paint(); }; 0"
    )
    start = time.monotonic()
    while (since := time.monotonic() - start) < seconds:
        cup = tab.evaluate("panel.cell.frame.poses.cup")[:3]
        goal = (0.48 + 0.08 * math.cos(since), 0.33 + 0.08 * math.sin(since), cup[2])
        (x, y), (u, v) = on_screen(tab, cup), on_screen(tab, goal)
        tab.mouse.move(x, y)
        tab.mouse.down()
        began = time.monotonic()
        while (share := (time.monotonic() - began) / 1.5) < 1:
            tab.mouse.move(x + share * (u - x), y + share * (v - y))
            time.sleep(0.03)
        tab.mouse.up()
        time.sleep(2.5)
    return tab.evaluate("drawn") / (time.monotonic() - start)


def processor_times():
    """The time that a virtual machine's host has kept from it, and all of its time."""
    times = [*map(int, Path("/proc/stat").read_text().split()[1:9])]
    return np.array([times[-1], sum(times)])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--no-browser", action="store_true", help="For comparison.")
    options = parser.parse_args()
    hardware, load = describe_machine()["hardware"], os.getloadavg()[0]
    print(f"{hardware['cpu']}, {hardware['cores']} cores; load average beforehand {load:.1f}")
    if load > 0.5:
        print("The computer is busy, so this is no fair measurement.")
    line = [sys.executable, "-m", "wmpc_bt.cli.main", "demo", "--port", "0", "--no-open"]
    with chromium() as browser, subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as demo:
        try:
            url = re.search(r"http://\S+", demo.stdout.readline()).group()
            before = processor_times()
            if options.no_browser:
                time.sleep(options.seconds)
            else:
                with opened(browser, url) as tab:
                    print(f"The page drew {visit(tab, options.seconds):.1f} frames a second.")
        finally:
            demo.send_signal(signal.SIGTERM)
        print(demo.stdout.read(), end="")
    stolen, whole = processor_times() - before
    print(f"The host, if this is a virtual machine, took {stolen / whole:.1%} of its time.")


if __name__ == "__main__":
    main()
