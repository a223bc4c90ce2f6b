// A mesh has `vertices` (a position and a normal each) and may have `indices`, three to a triangle.

/** The skin over ellipses [z, y, x radius, y radius] along Z. A repeated one makes an edge. */
function loft(sections, sides = 28) {
  const point = (i, k) => {
    const [z, y, rx, ry] = sections[clamp(i, 0, sections.length - 1)];
    const angle = (2 * Math.PI * k) / sides;
    return [(rx + 1e-6) * Math.cos(angle), y + (ry + 1e-6) * Math.sin(angle), z];
  };
  const vertices = [], indices = [];
  for (let i = 0; i < sections.length; i++) {
    for (let k = 0; k < sides; k++) {
      const round = add(point(i, k + 1), point(i, k - 1), -1);
      const along = add(point(i + 1, k), point(i - 1, k), -1);
      vertices.push(...point(i, k), ...unit(cross(round, along)));
      const a = i * sides + k, b = i * sides + ((k + 1) % sides);
      if (i) indices.push(a - sides, b - sides, b, a - sides, b, a);
    }
  }
  return { vertices, indices };
}

/** Points [radius, z] turned about Z; going up on the outside. */
const lathe = (profile, sides) => loft(profile.map(([r, z]) => [z, 0, r, r]), sides);
const drum = (radius, from, to) => lathe(creased([[0, from], [radius, from], [radius, to], [0, to]]));

/** Points of the circle about [r, z], from one angle above the horizontal to another. */
function arc([r, z], radius, from, to, steps = 5) {
  return Array.from({ length: steps + 1 }, (_, i) => {
    const angle = from + ((to - from) * i) / steps;
    return [r + radius * Math.cos(angle), z + radius * Math.sin(angle)];
  });
}

/** The profile with each point repeated at which it turns by more than about 25 degrees. */
const creased = (profile) => profile.flatMap((point, i) => {
  const towards = (other = point) => unit([other[0] - point[0], other[1] - point[1], 0]);
  const inner = i > 0 && i < profile.length - 1;
  return inner && dot(towards(profile[i - 1]), towards(profile[i + 1])) > -0.9 ? [point, point] : [point];
});

/** Triangles, anticlockwise from outside, each with a normal of its own. They need no indices. */
function faceted(triangles) {
  const vertices = triangles.flatMap(([a, b, c]) =>
    [a, b, c].flatMap((corner) => [...corner, ...unit(cross(add(b, a, -1), add(c, a, -1)))]));
  return { vertices };
}

/** The two triangles of one face of the unit cube. */
function cubeFace(face) {
  const sign = face < 3 ? 1 : -1;
  const corner = ([u, v]) => [0, 1, 2].map((i) => [sign, u * sign, v][(i + 6 - face) % 3] / 2);
  const [a, b, c, d] = [[-1, -1], [1, -1], [1, 1], [-1, 1]].map(corner);
  return [[a, b, c], [a, c, d]];
}

const QUARTER = Math.PI / 2;
const CUBE = faceted([0, 1, 2, 3, 4, 5].flatMap(cubeFace));
const BALL = lathe(arc([0, 0], 1, -QUARTER, QUARTER, 10), 18);

/** The mesh and the half extents of a scene's shape, which comes with a profile or triangles. */
function solidOf({ profile, triangles }) {
  const corners = triangles?.flat() ?? profile.map(([r, z]) => [r, r, z]);
  const half = [0, 1, 2].map((k) => corners.reduce((most, p) => Math.max(most, p[k]), 0));
  return { mesh: profile ? lathe(creased(profile)) : faceted(triangles), half };
}
