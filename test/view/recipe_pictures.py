"""Takes the pictures of docs/recipes.md in the demo's page: `make recipe-pictures`.

With names of recipes as its arguments, it takes only those.
"""

import io
import sys
from pathlib import Path

from PIL import Image

from support.browser import catch_up, chromium, drawn, opened, served

ROOT = Path(__file__).parents[2]
STAGE = (720, 400)  # px
MOST_BYTES = 30_000
ONLY_THE_CELL = f"""
    #stage {{ position: fixed; inset: 0; z-index: 9; width: {STAGE[0]}px; height: {STAGE[1]}px }}
    #stage > :not(canvas) {{ display: none }}
"""


def lifted(name, height):
    """The moment at which an object's centre rises above that z."""
    return lambda physics: physics.pose(name).position[2] > height


def lowered(name, beyond, height):
    """The moment at which an object's centre, beyond that y, comes below that z."""

    def now(physics):
        _, y, z = physics.pose(name).position
        return y > beyond and z < height

    return now


def passing(name, y):
    """The moment at which a body's centre passes that y."""
    return lambda physics: physics.pose(name).position[1] > y


# The moment, and the camera: the point that it looks at, its distance, azimuth and elevation.
SHOTS = {
    "pallet": (lowered("box_5", 0.08, 0.1), [0.5, 0.12, 0.11], 0.7, 0.5, 0.4),
    "stand_up": (lowered("block", 0.11, 0.07), [0.55, 0.12, 0.11], 0.75, 0.8, 0.3),
    "pack": (lowered("carton", 0.04, 0.055), [0.55, 0.12, 0.09], 0.65, 0.4, 0.55),
    "empty_bin": (lifted("cube", 0.09), [0.55, 0, 0.09], 0.8, 0.2, 0.5),
    "tray": (passing("tray", 0.05), [0.55, 0.1, 0.19], 1.1, 1.0, 0.3),
    "dig_out": (lifted("plank", 0.1), [0.55, 0, 0.11], 0.7, 0.3, 0.3),
    "peg": (lowered("peg", 0.09, 0.088), [0.55, 0.1, 0.1], 0.55, 0.5, 0.35),
    "mesh": (lifted("bracket", 0.065), [0.55, -0.07, 0.1], 0.6, -0.9, 0.3),
    "suction": (passing("carton", 0), [0.55, 0.06, 0.19], 1.15, 0.6, 0.3),
    "low_table": (lowered("can", 0.14, -0.07), [0.3, 0.05, 0.12], 1.9, 1.1, 0.22),
    "door": (passing("door", 0.07), [0.65, 0, 0.36], 1.7, -2.0, 0.4),
}


def run_until(demo, moment):
    while not moment(demo.episode.simulation.physics):
        assert demo.episode.outcome is None, f"it ended before the moment: {demo.episode.outcome}"
        demo.cycle()


def take(tab, name):
    tab.add_style_tag(content=ONLY_THE_CELL)
    # The demo adds a hand and its labels, which are no part of the recipe.
    tab.evaluate(
        "(view) => { const { cell } = panel; cell.invites = [];"
        " cell.bodies = cell.bodies.filter((body) => !body.person);"
        " cell.stage.camera.aim(...view); cell.stage.redraw(); }",
        list(SHOTS[name][1:]),
    )
    drawn(tab)
    picture = Image.open(io.BytesIO(tab.locator("#stage").screenshot())).convert("RGB")
    out = ROOT / f"docs/images/recipes/{name}.webp"
    picture.save(out, quality=85, method=6)
    assert out.stat().st_size < MOST_BYTES, out


def main(names):
    with chromium() as browser:
        for name in names or SHOTS:
            files = ROOT / "examples/recipes" / name
            with served(f"{files}.xml", f"{files}.yaml") as (demo, url):
                run_until(demo, SHOTS[name][0])
                with opened(browser, f"{url}?smooth") as tab:
                    catch_up(tab, demo)
                    take(tab, name)


if __name__ == "__main__":
    main(sys.argv[1:])
