// Vectors are arrays of three. Matrices are 4 x 4 by columns, as WebGL takes them. Z is up.

const add = (a, b, k = 1) => [a[0] + k * b[0], a[1] + k * b[1], a[2] + k * b[2]];
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) =>
  [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
const unit = (a) => add([0, 0, 0], a, 1 / (Math.hypot(...a) || 1));
const mix = (a, b, t) => a.map((value, i) => value + t * (b[i] - value));

const moved = (x, y, z) => [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, x, y, z, 1];
const scaled = (x, y, z) => [x, 0, 0, 0, 0, y, 0, 0, 0, 0, z, 0, 0, 0, 0, 1];
const IDENTITY = moved(0, 0, 0);
const fromRows = (rows) => [0, 1, 2, 3].flatMap((c) => [rows[0][c], rows[1][c], rows[2][c], +(c === 3)]);

function product(...matrices) {
  return matrices.reduce((a, b) => {
    const out = new Array(16);
    for (let c = 0; c < 16; c += 4) {
      for (let r = 0; r < 4; r++) {
        out[c + r] = a[r] * b[c] + a[r + 4] * b[c + 1] + a[r + 8] * b[c + 2] + a[r + 12] * b[c + 3];
      }
    }
    return out;
  });
}

const apply = (m, [x, y, z]) =>
  [0, 1, 2, 3].map((r) => m[r] * x + m[r + 4] * y + m[r + 8] * z + m[r + 12]);

function posed([px, py, pz, x, y, z, w]) {
  return [
    1 - 2 * (y * y + z * z), 2 * (x * y + z * w), 2 * (x * z - y * w), 0,
    2 * (x * y - z * w), 1 - 2 * (x * x + z * z), 2 * (y * z + x * w), 0,
    2 * (x * z + y * w), 2 * (y * z - x * w), 1 - 2 * (x * x + y * y), 0,
    px, py, pz, 1,
  ];
}

const turned = (axis, angle) =>
  posed([0, 0, 0, ...axis.map((part) => part * Math.sin(angle / 2)), Math.cos(angle / 2)]);

/** The base, each joint's frame and the tool, in the world. */
function framesOf(robot, joints) {
  const frames = [IDENTITY];
  robot.origins.forEach((rows, j) => {
    const origin = fromRows(rows);
    const position = (robot.gears?.[j] ?? 1) * joints[robot.drivers?.[j] ?? j];
    let motion = IDENTITY;
    if (robot.slides?.[j]) {
      motion = [...IDENTITY.slice(0, 12), ...robot.axes[j].map((x) => x * position), 1];
    } else if (j < robot.axes.length) motion = turned(robot.axes[j], position);
    frames.push(product(frames[j], origin, motion));
  });
  return frames;
}

const toolAt = (robot, joints) => framesOf(robot, joints).at(-1).slice(12, 15);

/** A smooth curve through rows of numbers, with `steps` rows from each to the next. */
function smoothed(rows, steps) {
  const out = [], row = (i) => rows[clamp(i, 0, rows.length - 1)];
  for (let i = 0; i < rows.length - 1; i++) {
    for (let step = 0; step < steps; step++) {
      const t = step / steps;
      out.push(rows[i].map((b, k) => {
        const a = row(i - 1)[k], c = row(i + 1)[k], d = row(i + 2)[k];
        return b + 0.5 * t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)));
      }));
    }
  }
  return [...out, ...rows.slice(-1)];
}
