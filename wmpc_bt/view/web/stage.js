// The canvases, the camera and the pointer.

class Stage {
  /** `hand` may have pick(eye, ray), which gives {name, at, offset} or nothing, drag, lift and drop. */
  constructor(node, paint, frugal) {
    Object.assign(this, { node, paint, camera: new Camera(), hand: null, grip: null, due: false });
    [this.solid, this.flat] = [el("canvas"), el("canvas")];
    node.prepend(this.solid, this.flat);
    this.renderer = Renderer.on(this.solid, frugal);
    this.ink = this.flat.getContext("2d");
    if (!this.renderer) {
      node.append(el("p", { class: "no-webgl" }, "The 3D view needs WebGL, which is off in this browser."));
    }
    new ResizeObserver(() => this.redraw()).observe(node);
    this.flat.onpointerdown = (event) => this.press(event);
    this.flat.onpointermove = (event) => this.move(event);
    this.flat.onpointerup = this.flat.onpointercancel = () => this.release();
    this.flat.oncontextmenu = (event) => event.preventDefault();
    this.flat.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
    this.wheelNeedsKey = false;
  }

  redraw() {
    if (this.due) return;
    this.due = true;
    requestAnimationFrame(() => {
      this.due = false;
      this.fit();
      this.paint();
    });
  }

  fit() {
    const { clientWidth: width, clientHeight: height } = this.node;
    const ratio = Math.min(devicePixelRatio, 2);
    for (const canvas of [this.solid, this.flat]) {
      const fine = canvas === this.solid && this.renderer?.software ? 1 : ratio;
      const size = [Math.round(width * fine), Math.round(height * fine)];
      if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
    }
    this.ink.setTransform(ratio, 0, 0, ratio, 0, 0);
    this.ink.clearRect(0, 0, width, height);
    Object.assign(this.camera, { width, height }).update();
  }

  rayOf(event) {
    const box = this.node.getBoundingClientRect();
    return this.camera.ray([event.clientX - box.left, event.clientY - box.top]);
  }

  pick(event) {
    return this.hand?.pick(this.camera.eye, this.rayOf(event));
  }

  press(event) {
    this.flat.setPointerCapture(event.pointerId);
    const pans = event.button !== 0 || event.shiftKey;
    this.grip = { pans, body: pans ? null : this.pick(event), x: event.clientX, y: event.clientY };
    this.flat.style.cursor = this.grip.body ? "grabbing" : "move";
  }

  move(event) {
    const grip = this.grip, eye = this.camera.eye;
    if (!grip) {
      this.flat.style.cursor = this.pick(event) ? "grab" : "";
    } else if (grip.body) {
      const ray = this.rayOf(event), far = (grip.body.at[2] - eye[2]) / ray[2];
      if (far > 0 && far < 50) this.hand.drag(grip.body.name, add(add(eye, ray, far), grip.body.offset));
    } else {
      this.camera[grip.pans ? "pan" : "orbit"](event.clientX - grip.x, event.clientY - grip.y);
      [grip.x, grip.y] = [event.clientX, event.clientY];
      this.redraw();
    }
  }

  release() {
    if (this.grip?.body) this.hand.drop();
    this.grip = null;
    this.flat.style.cursor = "";
  }

  wheel(event) {
    if (this.wheelNeedsKey && !event.ctrlKey) return;
    event.preventDefault();
    const turn = clamp(event.deltaY * (event.deltaMode ? 30 : 1), -150, 150);
    if (this.grip?.body) this.hand.lift(this.grip.body.name, -0.0003 * turn);
    else this.camera.zoom(Math.exp(0.001 * turn));
    this.redraw();
  }
}
