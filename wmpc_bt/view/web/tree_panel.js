// The tree as a list. A ready subtree, such as Pick, opens only along the branch that runs.
// Of the phases under an approach, only the present one is shown.

const STATUS_NAMES = { R: "running", S: "success", F: "failure", I: "idle" };

class TreePanel {
  constructor(node) {
    this.node = node;
    this.bubble = el("div", { class: "message" });
    this.chosen = new Map(); // by index, whether a click has opened or shut a node
  }

  setRun({ nodes }) {
    if (JSON.stringify(nodes) !== JSON.stringify(this.nodes)) this.chosen.clear();
    Object.assign(this, { nodes, statuses: null, tip: null });
    this.rows = nodes.map(({ name, kind, ports, depth }, index) => {
      const row = el("div", { class: "node", title: kind },
        el("i"), el("b", {}, name), el("span", {}, ports));
      row.style.paddingLeft = `${8 + 14 * Math.min(depth, 14)}px`;
      row.onclick = () => {
        this.chosen.set(index, Boolean(this.rows[index + 1]?.hidden));
        this.arrange();
      };
      return row;
    });
    this.node.replaceChildren(fill(document.createDocumentFragment(), {}, this.rows));
  }

  show({ statuses, message }) {
    if (statuses !== this.statuses) {
      this.statuses = statuses;
      this.arrange();
    }
    const [tip, text] = message ?? [null, ""];
    setText(this.bubble, text);
    this.bubble.hidden = !text;
    if (tip !== null && tip !== this.tip) {
      this.rows[tip].after(this.bubble);
      this.bubble.style.marginLeft = `${parseInt(this.rows[tip].style.paddingLeft) + 18}px`;
      this.rows[tip].scrollIntoView({ block: "nearest" });
    }
    this.tip = tip;
  }

  arrange() {
    const above = []; // by depth
    this.nodes.forEach(({ depth, folded, kind }, index) => {
      const parent = above[depth - 1] ?? { open: true }, status = this.statuses[index];
      const ready = folded || parent.ready, row = this.rows[index], next = this.nodes[index + 1];
      const open = parent.open && (this.chosen.get(index) ?? (!ready || status === "R"));
      above[depth] = { open, ready };
      row.hidden = !parent.open || (kind === "Phase" && status !== "R");
      // Within a ready subtree, a check that fails only means that there is work to do.
      row.className = `node ${STATUS_NAMES[status]}${parent.ready ? " inner" : ""}`;
      row.classList.toggle("shut", !open && next?.depth > depth && next.kind !== "Phase");
    });
  }
}
