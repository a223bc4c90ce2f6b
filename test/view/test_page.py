"""The pages in Chromium. The test itself steps the cell, so a slow computer changes nothing."""

import io
import math

import pytest
from PIL import Image

from support.browser import catch_up, chromium, drawn, on_screen, opened, served, wait
from support.recordings import BODY, NODE, command, files, recorded
from wmpc_bt.view.history import replay_of
from wmpc_bt.view.page import page
from wmpc_bt.view.recording import read_recording
from wmpc_bt.view.server import Server

SMALL = {"width": 1000, "height": 600}
TREE = '<root BTCPP_format="4"><BehaviorTree ID="Main">{}</BehaviorTree></root>'


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def run_until(demo, condition):
    for _ in range(3000):
        if condition():
            return
        demo.cycle()
    raise AssertionError("it did not happen in 30 simulated seconds")


def running(tab):
    return tab.locator(".node.running:visible b").all_inner_texts()


def is_text_only(tab):
    return tab.evaluate("!window.hacked && !document.images.length && document.scripts.length == 2")


def test_the_cylinder_ends_in_a_cup_that_is_dragged_during_the_carry(browser):
    with served() as (demo, url), opened(browser, url, SMALL) as tab:
        simulation, goal = demo.episode.simulation, (0.38, 0.44, 0.045)
        physics = simulation.physics
        run_until(demo, lambda: physics.pose("cylinder").position[1] > -0.2)
        assert physics.held() == ["cylinder"]
        catch_up(tab, demo)
        assert running(tab)[-2:] == ["MoveToPlace", "go in"]
        assert tab.locator(".node[title=Phase]:visible").count() == 1
        start = on_screen(tab, physics.pose("cup").position)
        red, green, _ = Image.open(io.BytesIO(tab.screenshot())).convert("RGB").getpixel(start)
        assert green > 3 * red  # the cup is drawn there

        tab.mouse.move(*start)
        tab.mouse.down()
        tab.mouse.move(*on_screen(tab, goal), steps=4)
        tab.mouse.up()
        wait(lambda: not tab.evaluate("controls.sending"))
        demo.poll()
        run_until(demo, lambda: demo.episode.outcome)
        catch_up(tab, demo)
        assert tab.inner_text("#banner") == "Done"
    result = simulation.finish()
    assert result.is_in("cylinder", "cup") and not result.collisions
    assert math.dist(result.objects["cup"].position, goal) < 0.02


def test_the_cylinder_ends_in_a_cup_that_is_held_in_the_air_and_dragged_slowly(browser):
    with served() as (demo, url), opened(browser, url, SMALL) as tab:
        simulation, interaction = demo.episode.simulation, demo.episode.interaction
        physics = simulation.physics
        catch_up(tab, demo)
        tab.get_by_text("Lift cup").click()
        wait(lambda: interaction.lifted, demo.poll)
        run_until(demo, lambda: physics.held())
        catch_up(tab, demo)
        assert tab.get_by_text("Lift cup").get_attribute("aria-pressed") == "true"

        x, y = map(round, on_screen(tab, physics.pose("cup").position))
        tab.mouse.move(x, y)
        tab.mouse.down()
        places, show, demo.show = [], demo.show, lambda: None  # drawing without a GPU is slow
        while physics.held() and simulation.time < 20:  # a pixel at a time, at about 0.025 m/s
            tab.mouse.move(x := x + 1, y)
            wait(lambda: not tab.evaluate("controls.sending"))
            demo.poll()
            for _ in range(8):
                demo.cycle()
            places.append(physics.pose("cup").position)
        demo.show = show
        assert math.dist(places[-1], places[-7]) > 0.005 and places[-1][2] > 0.15
        tab.mouse.up()
        run_until(demo, lambda: demo.episode.outcome)
        catch_up(tab, demo)
        assert tab.inner_text("#banner") == "Done"
    result = simulation.finish()
    assert result.is_in("cylinder", "cup") and not result.collisions


def test_the_controls_work_and_names_stay_text(browser, tmp_path):
    tree, scene = files(tmp_path)
    with served(tree, scene) as (demo, url), opened(browser, url, SMALL) as tab:
        catch_up(tab, demo)
        for label in (f"Hide {BODY}", "Add obstacle", "Pause"):
            tab.get_by_text(label, exact=True).dispatch_event("click")
        tab.select_option("#speed", "0.5")
        wait(lambda: demo.speed == 0.5, demo.poll)
        run_until(demo, lambda: demo.episode.outcome)
        catch_up(tab, demo)
        assert demo.paused and tab.inner_text("#pause") == "Resume"
        assert tab.evaluate("panel.cell.frame.unseen") == [BODY]
        assert "block_1" in demo.episode.simulation.cell.objects
        assert NODE in tab.inner_text("#tree") and "Failed" in tab.inner_text("#banner")
        tree.write_text(tree.read_text().replace('"aside"', '"&lt;img src=x>"'))
        demo.reload_if_saved()
        wait(lambda: "<img src=x>" in tab.inner_text("#banner"))
        assert is_text_only(tab)


def test_the_report_stands_alone_and_names_stay_text(browser, tmp_path):
    path, result = recorded(tmp_path)
    out = tmp_path / "report.html"
    assert command("report", path, "--out", out).exit_code == 0
    with opened(browser, out.as_uri(), SMALL) as tab:
        drawn(tab)
        assert tab.inner_text("#verdict") == "Failure"
        assert tab.inner_text("#reason") == result["reason"] and BODY in result["reason"]
        assert NODE in tab.text_content("#timeline") and tab.title().startswith("a&b<i>")
        assert tab.locator("#joints .curve.commanded").count() == 21 and is_text_only(tab)


def test_a_replay_and_a_report_show_the_phases(browser, tmp_path):
    tree, path, out = (tmp_path / name for name in ("tree.xml", "run.mcap", "report.html"))
    tree.write_text(TREE.format('<Pick object="cylinder"/>'))
    assert command("run", tree, "--scene", "conveyor", "--record", path).exit_code == 0
    html = page("replay", "run", replay_of(read_recording(path), 1000))
    with Server(html, port=0) as server, opened(browser, server.url, SMALL) as tab:
        for time, phase in ((0.3, "follow"), (1.2, "go in")):
            tab.evaluate(f"player.jump({time})")
            assert running(tab)[-2:] == ["MoveToGrasp", phase]
    assert command("report", path, "--out", out).exit_code == 0
    with opened(browser, out.as_uri(), SMALL) as tab:
        rows = tab.locator("#timeline .name title").all_text_contents()
        phases = rows[rows.index("MoveToGrasp") + 1 :][:5]
        assert phases == ["rehearse", "follow", "go in", "work gripper", "leave"]


def test_the_slider_moves_the_replay(browser, tmp_path):
    html = page("replay", "run", replay_of(read_recording(recorded(tmp_path)[0]), 1000))
    with Server(html, port=0) as server, opened(browser, server.url, SMALL) as tab:
        for key, joint in (("End", 0.5), ("Home", 0.0)):
            tab.evaluate("player.jump(0.3)")
            tab.press("#slider", key)
            assert tab.evaluate("panel.cell.frame.measured[0]") == pytest.approx(joint, abs=1e-3)
        assert tab.is_hidden("#buttons") and is_text_only(tab)
