// The cell in 3D: shows one frame of a run.

const OBJECT_COLOURS = [0xf2b705, 0x9b6bdf, 0xe5576d, 0x58a942, 0x3b9ae1];
const ROLE_COLOURS = { obstacle: 0xa9b6c9, unknown: 0xb9a58c, door: 0x6fa3d8 };
const CUP_COLOUR = 0x14b8a6, PERSON_COLOUR = 0xe8927c;
const GRAB_MARGIN = 0.015; // m
const IN_SIGHT = 10; // m; the demo's spare obstacles wait further off

/** The part of the table that is drawn. With a height of null there is only its extent. */
function tableUnder(points, height) {
  const end = (axis, sign, least) =>
    sign * Math.ceil(10 * Math.max(least, ...points.map((p) => sign * p[axis] + 0.2))) / 10;
  const [x0, x1, y0, y1] = [end(0, -1, 0.3), end(0, 1, 0.9), end(1, -1, 0.7), end(1, 1, 0.7)];
  const slab = (x, y, z, size, colour) =>
    ({ mesh: CUBE, matrix: product(moved(x, y, z + height), scaled(...size)), colour: rgb(colour) });
  const [x, y, long, wide] = [(x0 + x1) / 2, (y0 + y1) / 2, x1 - x0, y1 - y0], lines = [];
  for (let u = x0 + 0.1; u < x1 - 0.01; u += 0.1) lines.push(slab(u, y, 0, [0.002, wide, 0], 0xe6e9ee));
  for (let v = y0 + 0.1; v < y1 - 0.01; v += 0.1) lines.push(slab(x, v, 0, [long, 0.002, 0], 0xe6e9ee));
  const edge = slab(x, y, -0.0175, [long, wide, 0.035], 0xb7bfcb);
  return { edge, top: slab(x, y, 0, [long, wide, 0], 0xfbfcfd), lines, shadow: rgb(0xd9dee6), far: x1, height };
}

function bodiesOf(run) {
  let objects = 0;
  return run.bodies.map(({ name, role, shapes, person }) => {
    const parts = shapes.map((shape) =>
      ({ ...solidOf(shape), matrix: posed([...shape.position, ...shape.orientation_xyzw]) }));
    const colour = person ? PERSON_COLOUR : role !== "object" ? ROLE_COLOURS[role]
      : shapes[0].shape === "cup" ? CUP_COLOUR : OBJECT_COLOURS[objects++ % OBJECT_COLOURS.length];
    // Walls and doors are glass, so that what happens behind them can be seen.
    const sides = [...parts[0].half].sort((a, b) => a - b);
    const glass = role !== "object" && sides[0] < 0.016 && sides[1] > 0.08;
    return { name, role, person, parts, colour, glass, isCup: shapes[0].shape === "cup" };
  });
}

/** How far along a ray it enters the box of these half extents about a pose; else Infinity. */
function entry(eye, ray, pose, half) {
  const m = posed(pose), from = add(eye, pose, -1);
  let [near, far] = [0, Infinity];
  half.forEach((extent, i) => {
    const axis = m.slice(4 * i, 4 * i + 3), reach = extent + GRAB_MARGIN;
    const ends = [-reach, reach].map((end) => (end - dot(from, axis)) / dot(ray, axis));
    [near, far] = [Math.max(near, Math.min(...ends)), Math.min(far, Math.max(...ends))];
  });
  return near <= far ? near : Infinity;
}

class CellView {
  constructor(node, frugal = false) {
    this.stage = new Stage(node, () => this.paint(), frugal);
    this.run = this.frame = null;
    this.spheres = false;
    this.trail = []; // the tool's past positions
    this.marks = null; // points to number instead of the waypoints ahead
    this.invites = []; // the names of bodies to label "drag me"
  }

  setRun(run) {
    const another = run.scene.name !== this.run?.scene.name;
    Object.assign(this, { run, bodies: bodiesOf(run), frame: null, trail: [] });
    if (!another) return;
    const points = run.bodies.map((body) => body.pose).filter((p) => Math.hypot(p[0], p[1]) < IN_SIGHT);
    this.table = tableUnder(points, run.table === undefined ? 0 : run.table);
    const down = Math.min(0, this.table.height ?? Math.min(...points.map((p) => p[2]))) / 2;
    if (this.table.far > 1.15) this.stage.camera.aim([0.45, 0, 0.27 + down], 3.0 - 2 * down, -2.1, 0.5);
    else this.stage.camera.aim([0.33, 0, 0.29 + down], 2.6 - 2 * down, 0.42, 0.42);
  }

  show(frame) {
    this.frame = frame;
    this.stage.redraw();
  }

  /** The nearest of the named bodies on a ray, where it is hit, and the way from there to its centre. */
  pick(eye, ray, names) {
    const hits = (this.frame ? this.bodies : []).filter(({ name }) => names.includes(name)).map((body) =>
      [entry(eye, ray, this.frame.poses[body.name], body.parts[0].half), body.name]);
    const [far, name] = hits.sort((a, b) => a[0] - b[0]).find(([far]) => far < Infinity) ?? [];
    if (name === undefined) return null;
    const at = add(eye, ray, far);
    return { name, at, offset: add(this.frame.poses[name], at, -1) };
  }

  paint() {
    const { frame, run, stage: { camera, renderer, ink } } = this;
    if (!frame || !renderer) return;
    const arm = armThings(run.robot, frame.measured, frame.width, this.spheres);
    renderer.draw(camera, this.table, [...arm, ...this.bodies.flatMap((body) => this.thingsOf(body))]);
    const flat = (points) => points.map((point) => camera.project(point));
    if (this.marks) strokePath(ink, flat(this.trail), PLAN, 2.5);
    else {
      strokePath(ink, flat(this.trail), TRAIL, 1.5, [1, 4]);
      strokePath(ink, flat(planAhead(frame)), "#ffffffc0", 6);
      strokePath(ink, flat(planAhead(frame)), PLAN, 3);
    }
    const slots = new Set(run.slots);
    for (const [name, point] of Object.entries(run.places)) {
      const rider = run.riding?.[name];
      const now = rider ? apply(posed(frame.poses[rider.body]), rider.position).slice(0, 3) : point;
      drawPlace(ink, camera, slots.has(name) ? "" : name, now); // the names of slots would overlap
    }
    drawWaypoints(ink, flat(this.marks ?? frame.waypoints));
    for (const { name, parts, person } of this.bodies) {
      const [x, y] = camera.project(add(frame.poses[name], [0, 0, -parts[0].half[2]]));
      if (frame.unseen.includes(name)) drawLabel(ink, `${name}: not seen`, [x, y + 16], "#b4570b");
      else if (this.invites.includes(name)) {
        drawLabel(ink, `Drag the ${name}`, [x, y + 16], person ? "#b9553c" : "#0f8f81");
      }
    }
  }

  thingsOf({ name, parts, colour, glass }) {
    const pose = this.frame.poses[name], unseen = this.frame.unseen.includes(name);
    if (Math.hypot(pose[0], pose[1]) > IN_SIGHT) return [];
    return parts.map(({ mesh, matrix }, index) => ({
      mesh,
      matrix: product(posed(pose), matrix),
      colour: rgb(colour, unseen || (glass && !index) ? 0.35 : 1),
    }));
  }
}
