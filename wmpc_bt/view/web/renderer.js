// Draws things {mesh, matrix, colour} on a table. All light is worked out at the vertices, and
// shadows are flattened copies, so that it is quick even where WebGL runs without a GPU.

const VERTEX_SHADER = `
  attribute vec3 position, normal;
  uniform mat4 model, camera;
  uniform vec4 colour;
  uniform vec3 eye;
  uniform float lit;
  varying vec4 shade;
  void main() {
    vec4 world = model * vec4(position, 1.0);
    vec3 n = normalize((model * vec4(normal, 0.0)).xyz + 1e-9);
    vec3 sun = normalize(vec3(0.35, -0.3, 1.0)), view = normalize(eye - world.xyz);
    float light = 0.5 + 0.12 * n.z + 0.26 * max(dot(n, sun), 0.0) + 0.26 * max(dot(n, view), 0.0);
    float gloss = 0.13 * pow(max(dot(n, normalize(sun + view)), 0.0), 24.0);
    shade = vec4(mix(colour.rgb, colour.rgb * light + gloss, lit) * colour.a, colour.a);
    gl_Position = camera * world;
  }`;
const FRAGMENT_SHADER = `
  precision mediump float;
  varying vec4 shade;
  void main() { gl_FragColor = shade; }`;
const FLATTEN = [1, 0, 0, 0, 0, 1, 0, 0, -0.35, 0.3, 0, 0, 0, 0, 0, 1]; // along the sun's rays

const rgb = (hex, alpha = 1) => [...[16, 8, 0].map((bits) => ((hex >> bits) & 255) / 255), alpha];

/** Whether WebGL runs without a GPU. A context's options are fixed, so this asks a spare one. */
function drawsInSoftware() {
  const gl = el("canvas").getContext("webgl"), names = gl?.getExtension("WEBGL_debug_renderer_info");
  const name = gl?.getParameter(names ? names.UNMASKED_RENDERER_WEBGL : gl.RENDERER);
  gl?.getExtension("WEBGL_lose_context")?.loseContext();
  return /swiftshader|llvmpipe|software/i.test(name);
}

class Renderer {
  /** Null where the browser has no WebGL. If `frugal`, edges are smoothed only by a GPU. */
  static on(canvas, frugal) {
    const software = drawsInSoftware();
    const gl = canvas.getContext("webgl", { stencil: true, antialias: !(frugal && software) });
    return gl && new Renderer(gl, software);
  }

  constructor(gl, software) {
    Object.assign(this, { gl, software });
    this.start();
    gl.canvas.addEventListener("webglcontextlost", (event) => event.preventDefault());
    gl.canvas.addEventListener("webglcontextrestored", () => this.start());
  }

  start() {
    const gl = this.gl, program = gl.createProgram();
    const sources = [[gl.VERTEX_SHADER, VERTEX_SHADER], [gl.FRAGMENT_SHADER, FRAGMENT_SHADER]];
    for (const [kind, source] of sources) {
      const shader = gl.createShader(kind);
      gl.shaderSource(shader, source);
      gl.compileShader(shader);
      gl.attachShader(program, shader);
    }
    ["position", "normal"].forEach((name, slot) => {
      gl.bindAttribLocation(program, slot, name);
      gl.enableVertexAttribArray(slot);
    });
    gl.linkProgram(program);
    gl.useProgram(program);
    this.at = Object.fromEntries(["model", "camera", "colour", "eye", "lit"].map(
      (name) => [name, gl.getUniformLocation(program, name)]));
    this.buffers = new WeakMap();
    gl.enable(gl.CULL_FACE);
    gl.blendFunc(gl.ONE, gl.ONE_MINUS_SRC_ALPHA);
  }

  draw(camera, table, things) {
    const gl = this.gl, solid = things.filter((thing) => thing.colour[3] === 1);
    gl.viewport(0, 0, gl.canvas.width, gl.canvas.height);
    gl.depthMask(true);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT | gl.STENCIL_BUFFER_BIT);
    gl.uniformMatrix4fv(this.at.camera, false, camera.matrix);
    gl.uniform3fv(this.at.eye, camera.eye);
    gl.disable(gl.BLEND);
    if (table.height !== null) this.drawTable(table, solid);
    gl.enable(gl.DEPTH_TEST);
    gl.uniform1f(this.at.lit, 1);
    solid.forEach((thing) => this.drawOne(thing));
    gl.enable(gl.BLEND);
    gl.depthMask(false);
    things.filter((thing) => thing.colour[3] < 1).forEach((thing) => this.drawOne(thing));
  }

  /** The table, and the shadows of some things on it. */
  drawTable(table, solid) {
    const gl = this.gl, flatten = product(moved(0, 0, table.height), FLATTEN, moved(0, 0, -table.height));
    gl.disable(gl.DEPTH_TEST);
    gl.uniform1f(this.at.lit, 0);
    this.drawOne(table.edge);
    // The stencil keeps shadows on the table top, and each pixel from being darkened twice.
    gl.enable(gl.STENCIL_TEST);
    gl.stencilFunc(gl.ALWAYS, 1, 1);
    gl.stencilOp(gl.KEEP, gl.KEEP, gl.REPLACE);
    this.drawOne(table.top);
    table.lines.forEach((line) => this.drawOne(line));
    gl.stencilFunc(gl.EQUAL, 1, 1);
    gl.stencilOp(gl.KEEP, gl.KEEP, gl.ZERO);
    for (const { mesh, matrix, detail } of solid) {
      if (!detail) this.drawOne({ mesh, matrix: product(flatten, matrix), colour: table.shadow });
    }
    gl.disable(gl.STENCIL_TEST);
  }

  /** Wait until all is drawn. Reading a pixel does that, and WebGL's own `finish` does not. */
  finish() {
    const gl = this.gl;
    gl.readPixels(0, 0, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, new Uint8Array(4));
  }

  drawOne({ mesh, matrix, colour }) {
    const gl = this.gl, known = this.buffers.has(mesh);
    if (!known) this.buffers.set(mesh, [gl.createBuffer(), gl.createBuffer()]);
    const [vertices, indices] = this.buffers.get(mesh);
    gl.bindBuffer(gl.ARRAY_BUFFER, vertices);
    gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, indices);
    if (!known) {
      gl.bufferData(gl.ARRAY_BUFFER, new Float32Array(mesh.vertices), gl.STATIC_DRAW);
      gl.bufferData(gl.ELEMENT_ARRAY_BUFFER, new Uint16Array(mesh.indices ?? []), gl.STATIC_DRAW);
    }
    gl.vertexAttribPointer(0, 3, gl.FLOAT, false, 24, 0);
    gl.vertexAttribPointer(1, 3, gl.FLOAT, false, 24, 12);
    gl.uniformMatrix4fv(this.at.model, false, matrix);
    gl.uniform4fv(this.at.colour, colour);
    if (mesh.indices) gl.drawElements(gl.TRIANGLES, mesh.indices.length, gl.UNSIGNED_SHORT, 0);
    else gl.drawArrays(gl.TRIANGLES, 0, mesh.vertices.length / 6);
  }
}
