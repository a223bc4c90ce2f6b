// What an arm looks like. The iiwa 14 is modelled by eye within its collision spheres, and is for
// show only. Any other robot or gripper is drawn as its spheres.

const SHELL = rgb(0xe9ebee), ORANGE = rgb(0xff7214), DARK = rgb(0x33383f), STEEL = rgb(0xa4abb5);
const RUBBER = rgb(0x1f6fd0);

/** Half a limb: round at z = `ring`, and bending to one `side` into a joint's hub at z = `hub`. */
function halfLimb(frame, ring, radius, hub, hubRadius, side, colour, inner = 0.001) {
  const depth = 1.2 * hubRadius, y = (side * (depth + inner)) / 2, half = (depth - inner) / 2;
  const z = (share) => ring + share * (hub - ring);
  const sections = smoothed([
    [z(0), 0, radius, radius],
    [z(0.14), 0.04 * y, 0.99 * radius, 0.99 * radius],
    [z(0.38), 0.5 * y, 0.92 * radius, 0.45 * radius + 0.55 * half],
    [z(0.66), 1.02 * y, 0.9 * hubRadius, 1.02 * half],
    [z(1), y, 0.97 * hubRadius, 0.95 * half],
  ], 3);
  const round = Math.min(0.5 * hubRadius, 1.4 * half), flat = hubRadius - round;
  const dome = [[0, inner], [hubRadius, inner], [hubRadius, inner],
    ...arc([flat, depth - round], round, 0, QUARTER), [0, depth]];
  const matrix = product(moved(0, 0, hub), turned([1, 0, 0], -side * QUARTER));
  return [
    { frame, mesh: loft(hub > ring ? sections : sections.reverse()), matrix: IDENTITY, colour },
    { frame, mesh: lathe(dome), matrix, colour },
    { frame, mesh: drum(0.9 * flat, depth - 0.01, depth + 0.002), matrix, colour: STEEL, detail: true },
  ];
}

function iiwaParts() {
  const part = (frame, mesh, colour, matrix = IDENTITY) => ({ frame, mesh, colour, matrix });
  const across = turned([1, 0, 0], QUARTER);
  const foot = smoothed([[0.116, 0.014], [0.104, 0.04], [0.092, 0.09], [0.087, 0.152]], 3);
  const wrist = smoothed([[0, -0.07], [0.045, -0.055], [0.064, -0.01], [0.06, 0.04], [0.051, 0.078]], 3);
  return [
    part(0, drum(0.122, 0, 0.014), DARK),
    part(0, lathe(foot), SHELL),
    part(1, drum(0.088, 0.15, 0.162), DARK),
    ...halfLimb(1, 0.162, 0.086, 0.36, 0.08, -1, SHELL),
    part(2, drum(0.078, -0.003, 0.003), DARK, across),
    ...halfLimb(2, 0.2, 0.07, 0, 0.08, 1, ORANGE),
    part(3, drum(0.071, 0.199, 0.211), DARK),
    ...halfLimb(3, 0.21, 0.07, 0.42, 0.068, 1, SHELL),
    part(4, drum(0.066, -0.003, 0.003), DARK, across),
    ...halfLimb(4, 0.18, 0.067, 0, 0.068, -1, ORANGE),
    part(5, drum(0.068, 0.179, 0.191), DARK),
    part(5, loft(smoothed([[0.19, 0, 0.067, 0.067], [0.22, -0.004, 0.064, 0.064],
      [0.265, -0.04, 0.05, 0.04], [0.32, -0.074, 0.04, 0.02], [0.4, -0.08, 0.047, 0.017]], 3)), SHELL),
    part(5, lathe([[0.052, 0.04], ...arc([0.034, 0.08], 0.018, 0, QUARTER), [0, 0.098]]), SHELL,
      product(moved(0, 0, 0.4), across)),
    part(6, lathe(wrist), SHELL),
    part(7, drum(0.052, 0.076, 0.088), ORANGE),
    part(7, lathe(creased([[0.05, 0.088], [0.047, 0.112], [0.033, 0.126], [0, 0.126]])), STEEL),
  ];
}

const ROBOTIQ_PALM = [
  { frame: 7, mesh: drum(0.0375, 0.126, 0.165), colour: DARK, matrix: IDENTITY },
  { frame: 7, mesh: CUBE, colour: DARK, matrix: product(moved(0, 0, 0.19), scaled(0.042, 0.074, 0.056)) },
];

/** The Robotiq 2F-85's linkages and pads, for a gap between the pads. */
function fingerParts(width) {
  const half = width / 2, tip = 0.2995 - 0.013 * (width / 0.085) ** 2;
  return [1, -1].flatMap((side) => {
    const bar = ([y0, z0], [y1, z1], wide, thick, colour) => ({
      frame: 7, mesh: CUBE, colour,
      matrix: product(
        moved(0, (side * (y0 + y1)) / 2, (z0 + z1) / 2),
        turned([1, 0, 0], -side * Math.atan2(y1 - y0, z1 - z0)),
        scaled(wide, thick, Math.hypot(y1 - y0, z1 - z0) + thick / 2)),
    });
    const knuckle = [0.052 + 0.35 * half, 0.205 - 0.4 * half], root = [half + 0.014, tip - 0.047];
    return [
      bar([0.028, 0.19], knuckle, 0.022, 0.012, STEEL),
      bar(knuckle, [root[0] + 0.012, root[1] - 0.006], 0.024, 0.011, DARK),
      bar([0.012, 0.2], root, 0.032, 0.008, STEEL),
      bar([root[0] + 0.012, root[1] - 0.006], [half + 0.007, tip - 0.033], 0.024, 0.012, DARK),
      bar([half + 0.004, tip - 0.036], [half + 0.004, tip - 0.002], 0.022, 0.008, DARK),
    ];
  });
}

/** Each body has the colour that `colourOf` gives for its name, or is left out. */
function sphereParts(robot, width, colourOf) {
  return robot.bodies.flatMap(({ name, frame, spheres: keys }) => {
    const colour = colourOf(name);
    if (!colour) return [];
    const key = clamp(width / robot.max_opening || 0, 0, 1) * (keys.length - 1);
    return keys[Math.floor(key)].map((sphere, i) => {
      const [x, y, z, r] = mix(sphere, keys[Math.ceil(key)][i], key % 1);
      return { frame, mesh: BALL, colour, matrix: product(moved(x, y, z), scaled(r, r, r)) };
    });
  });
}

const IIWA = iiwaParts();
const SPACER = drum(0.036, 0, 1);

/** The 2F-85 where the tool frame puts it, with what fills the gap to the iiwa's own flange. */
function robotiqParts(robot, width) {
  const shift = product(fromRows(robot.origins.at(-1)), moved(0, 0, -0.282));
  const parts = [...ROBOTIQ_PALM, ...fingerParts(width)]
    .map((part) => ({ ...part, matrix: product(shift, part.matrix) }));
  const [x, y, z] = robot.origins.at(-1).map((row) => row[3] - 0.156 * row[2]); // its base
  if (Math.hypot(x, y) > 0.005) return [...parts, ...sphereParts(robot, width, (name) => name === "mount" && STEEL)];
  const matrix = product(moved(0, 0, 0.126), scaled(1, 1, z - 0.126));
  return z > 0.127 ? [...parts, { frame: 7, mesh: SPACER, colour: STEEL, matrix }] : parts;
}

function armThings(robot, joints, width, withSpheres) {
  const frames = framesOf(robot, joints);
  const gripper = robot.gripper || "robotiq_2f85"; // the only one that earlier recordings can have
  const iiwa = robot.name === "iiwa14" && joints.length === 7;
  const robotiq = iiwa && gripper === "robotiq_2f85";
  const hand = new Map([["mount", STEEL], ["gripper", STEEL], ["fingers", gripper === "suction" ? RUBBER : DARK]]);
  const parts = robotiq ? robotiqParts(robot, width)
    : sphereParts(robot, width, (name) => hand.get(name) || (!iiwa && SHELL));
  if (iiwa) parts.unshift(...IIWA);
  if (withSpheres && iiwa) {
    parts.push(...sphereParts(robot, width, (name) => (robotiq || !hand.has(name)) && rgb(0x2f81f7, 0.22)));
  }
  return parts.map((part) => ({ ...part, matrix: product(frames[part.frame], part.matrix) }));
}
