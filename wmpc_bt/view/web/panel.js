// What the live view and the replay share: the cell, the tree and the figures.

const TRAIL_TIME = 3; // s

class Panel {
  constructor(frugal = false) {
    this.cell = new CellView($("stage"), frugal);
    this.tree = new TreePanel($("tree"));
    $("spheres").onchange = () => {
      this.cell.spheres = $("spheres").checked;
      this.cell.stage.redraw();
    };
  }

  setRun(run) {
    this.cell.setRun(run);
    this.tree.setRun(run);
    setText($("title"), run.tree.name);
    setText($("subtitle"), describeRun(run));
  }

  /** `past` has the frames before this one, oldest first. */
  show(frame, past) {
    const recent = past.filter(({ time }) => time > frame.time - TRAIL_TIME);
    this.cell.trail = recent.map((old) => (old.tool ??= toolAt(this.cell.run.robot, old.measured)));
    this.cell.show(frame);
    this.tree.show(frame);
    const [median, longest] = frame.solve_ms ?? [];
    setText($("solve"), frame.solve_ms ? describeSolve(median) : "–");
    setText($("longest"), frame.solve_ms ? `longest ${describeSolve(longest)}` : "");
    setText($("clearance"), frame.clearance === null ? "–" : describeClearance(1000 * frame.clearance));
    setText($("time"), `${frame.time.toFixed(1)} s`);
    this.say(...bannerFor(frame));
  }

  say(kind, text) {
    $("banner").className = kind;
    $("banner").hidden = !text;
    setText($("banner"), text);
  }
}

function bannerFor({ error, notice, outcome }) {
  if (notice) return ["", notice];
  if (error) return ["error", error];
  if (!outcome) return ["", ""];
  const hits = outcome.collisions?.length ? `Collision: ${describeCollisions(outcome.collisions)}` : "";
  if (outcome.success) return hits ? ["failure", `Done. ${hits}`] : ["success", "Done"];
  return ["failure", `Failed: ${outcome.reason}\n${hits}`.trim()];
}
