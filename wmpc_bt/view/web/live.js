// The live page asks for the next frame only once it has drawn the last, so it never falls behind.

const LEAST_REST = 30; // ms between frames without a GPU

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const panel = new Panel(location.search !== "?smooth");
const controls = new Controls(panel.cell);

async function follow() {
  let [number, setup, past] = ["", "", []];
  panel.say("", "Waiting for a run…");
  for (;;) {
    const news = await fetch(`frame?number=${number}&setup=${setup}`)
      .then((answer) => answer.json()).catch(() => null);
    if (!news) {
      panel.say("", "The server has gone. This page goes on when it is back.");
      await sleep(1000);
      continue;
    }
    [number, setup] = [news.number, news.setup_id];
    if (news.setup) {
      panel.setRun(news.setup.run);
      controls.setUp(news.setup.controls);
      past = [];
    }
    if (news.frame) {
      if (news.frame.time !== past.at(-1)?.time) past = [...past.slice(-400), news.frame];
      panel.show(news.frame, past);
      controls.show(news.frame);
    }
    const began = performance.now();
    await new Promise(requestAnimationFrame);
    const renderer = panel.cell.stage.renderer;
    if (renderer?.software) {
      // The cell may be on the same processors, so they are left to it for half of the time.
      renderer.finish();
      await sleep(Math.max(performance.now() - began, LEAST_REST));
    }
  }
}

follow();
