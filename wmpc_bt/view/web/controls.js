// The demo's buttons and menus, and dragging.

const LIFT = 0.12, MAX_LIFT = 0.5; // m

class Controls {
  constructor(cell) {
    Object.assign(this, { cell, queue: [], sending: false, movable: [], frame: {}, touched: new Set() });
    $("pause").onclick = () => this.send({ do: "pause", value: !this.frame.paused });
    $("reset").onclick = () => this.send({ do: "reset" });
    $("add").onclick = () => this.send({ do: "add" });
    $("speed").onchange = () => this.send({ do: "speed", value: Number($("speed").value) });
    cell.stage.hand = {
      pick: (eye, ray) => cell.pick(eye, ray, this.movable),
      drag: (name, [x, y]) => {
        this.touched.add(name);
        cell.invites = cell.invites.filter((other) => other !== name);
        this.send({ do: "drag", name, to: [x, y] });
      },
      lift: (name, by) => {
        // The height is kept here during a drag, since the frames lag behind the wheel.
        this.height = clamp((this.height ?? this.frame.lifted[name] ?? 0) + by, 0, MAX_LIFT);
        this.send({ do: "lift", name, value: Number(this.height.toFixed(3)) });
      },
      drop: () => {
        this.height = null;
        this.send({ do: "drop" });
      },
    };
  }

  /** With null there is nothing to control. */
  setUp(controls) {
    for (const node of document.querySelectorAll(".control")) node.hidden = !controls;
    this.movable = controls?.movable ?? [];
    if (!controls) return;
    const objects = this.cell.bodies.filter(({ role }) => role === "object");
    const first = [objects.find(({ isCup }) => isCup) ?? objects[0], this.cell.bodies.find(({ person }) => person)];
    this.cell.invites = first.map((body) => body?.name)
      .filter((name) => this.movable.includes(name) && !this.touched.has(name));
    // The menus are not rebuilt between episodes, so that one that is open stays open.
    if (JSON.stringify(controls) === this.known) return;
    this.known = JSON.stringify(controls);
    for (const [kind, names] of Object.entries(controls.menus)) {
      const menu = $(`${kind}-menu`);
      menu.replaceChildren(...names.map((name) => el("option", { value: name }, name)));
      menu.value = controls.chosen[kind];
      menu.onchange = () => {
        this.send({ do: kind, name: menu.value });
        menu.value = controls.chosen[kind]; // until the cell says otherwise
      };
    }
    $("lift").replaceChildren(...controls.hideable.map((name) => {
      const button = el("button", { "data-name": name, title: "Hold it in the air" }, `Lift ${name}`);
      button.onclick = () => this.send({ do: "lift", name, value: Object.hasOwn(this.frame.lifted, name) ? 0 : LIFT });
      return button;
    }));
    $("hide").replaceChildren(...controls.hideable.map((name) => {
      const button = el("button", { "data-name": name, title: "Cover its markers" }, `Hide ${name}`);
      button.onclick = () => this.send({ do: "hide", name, value: !this.frame.hidden.includes(name) });
      return button;
    }));
  }

  show(frame) {
    if (!frame.late) return;
    if (frame.speed !== this.frame.speed) $("speed").value = String(frame.speed);
    this.frame = frame;
    setText($("pause"), frame.paused ? "Resume" : "Pause");
    $("add").disabled = !frame.spares.length;
    for (const button of $("hide").children) {
      button.setAttribute("aria-pressed", frame.hidden.includes(button.dataset.name));
    }
    for (const button of $("lift").children) {
      button.setAttribute("aria-pressed", Object.hasOwn(frame.lifted, button.dataset.name));
    }
    const [late, cycles] = frame.late;
    setText($("late"), cycles ? `${((100 * late) / cycles).toFixed(1)}% late cycles` : "");
  }

  /** One at a time, so that they keep their order. Of waiting drags, or lifts of a body, only the last counts. */
  async send(command) {
    const last = this.queue.at(-1);
    if (["drag", "lift"].includes(command.do) && last?.do === command.do && last.name === command.name) this.queue.pop();
    this.queue.push(command);
    if (this.sending) return;
    this.sending = true;
    while (this.queue.length) {
      const body = JSON.stringify(this.queue.shift());
      await fetch("command", { method: "POST", headers: { "Content-Type": "application/json" }, body })
        .catch(() => {}); // the frames stop too, and the page then says so
      await sleep(15);
    }
    this.sending = false;
  }
}
