"""Films the demo's page while a mouse drags the cup: `make demo-picture`."""

import io
import sys

import numpy as np
from PIL import Image, ImageDraw

from support.browser import catch_up, chromium, on_screen, opened, served

SIZE = {"width": 1200, "height": 680}
WIDTH = 810  # px of the animation
STEP = 0.1  # s between two of its frames
CUP_WAY = [(0.56, 0.3), (0.67, 0.24), (0.62, 0.42), (0.45, 0.45)]
DRAG = (2.4, 4.6)  # s
POINTER = np.array([(0, 0), (0, 17), (4, 13), (7, 20), (10, 19), (7, 12), (12, 12)]) * 1.4


def cup_at(time):
    times = np.linspace(*DRAG, len(CUP_WAY))
    return [*(float(np.interp(time, times, axis)) for axis in zip(*CUP_WAY, strict=True)), 0.045]


def film(tab, demo):
    down, ended = False, 0
    while ended < 3:
        now = demo.episode.simulation.time
        catch_up(tab, demo)
        pointer = on_screen(tab, cup_at(now))
        tab.mouse.move(*pointer)
        if down != (DRAG[0] <= now <= DRAG[1] + STEP):
            down = not down
            (tab.mouse.down if down else tab.mouse.up)()
        picture = Image.open(io.BytesIO(tab.screenshot())).convert("RGB")
        if DRAG[0] - 0.5 < now < DRAG[1] + 0.5:
            corners = [tuple(corner) for corner in POINTER + pointer]
            ImageDraw.Draw(picture).polygon(corners, fill="white", outline="black", width=2)
        yield picture.resize((WIDTH, WIDTH * picture.height // picture.width), Image.LANCZOS)
        demo.poll()
        for _ in range(round(STEP / 0.01)):
            demo.cycle()
        if outcome := demo.episode.outcome:
            assert outcome["success"] and not outcome["collisions"], outcome
            ended += 1


def main(out):
    with (
        chromium() as browser,
        served(scene="moving_cup") as (demo, url),
        opened(browser, f"{url}?smooth", SIZE) as tab,
    ):
        first, *rest = film(tab, demo)
    options = {"duration": round(1000 * STEP), "loop": 0, "quality": 55, "minimize_size": True}
    first.save(out, save_all=True, append_images=rest, **options)


if __name__ == "__main__":
    main(sys.argv[1])
