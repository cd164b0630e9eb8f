// The picture of a genealogy, level by level. Of a large one, only what the choice touches is drawn.

const MOST_IN_WHOLE = 36; // nodes in a column
const MOST_IN_PART = 18;
const BOX = 0.68; // the share of a column's width that a node takes
const HEAD = 30; // pixels, for the columns' titles
const LOOKS = ["", "inside faint", "lit faint", "inside", "lit"]; // of lines, each over the last

class LevelPicture {
  constructor(panel, titles, choose) {
    Object.assign(this, { panel, titles });
    this.viewport = panel.querySelector(".viewport");
    this.canvas = panel.querySelector(".canvas");
    this.nodeOf = new WeakMap();
    this.viewport.addEventListener("click", (event) => {
      const node = this.nodeOf.get(event.target.closest(".node"));
      if (node) choose(node);
    });
    this.viewport.addEventListener("keydown", (event) => {
      if (!/^(Arrow|Page|Home|End)/.test(event.key) || event.altKey) return;
      event.preventDefault();
      const node = this.nodeAfter(event.key);
      if (node) choose(node);
      this.canvas.querySelector(".chosen").scrollIntoView({ block: "nearest", inline: "nearest" });
    });
  }

  show(lineage, choice) {
    const [onward, back] = [lineage.onward(choice), lineage.back(choice)];
    const look = (kind, item) =>
      onward[kind].has(item) ? "lit" : back[kind].has(item) ? "inside" : "";
    const isWhole = lineage.columns.every((column) => column.length <= MOST_IN_WHOLE);
    Object.assign(this, { lineage, isWhole, chosen: choice.node });

    const { columns, drawnAs } = this.columnsInView((node) => look("nodes", node));
    const edges = isWhole ? lineage.edges : [...back.edges, ...onward.edges];
    const ends = edges.map(({ start, end }) => ({ start: drawnAs(start), end: drawnAs(end) }));
    const fixed = isWhole ? -1 : columns.findIndex((column) => column.includes(this.chosen));
    const { boxes, ways, height } = layOutLayers(columns, ends, fixed, (node) => node.first);
    this.boxes = boxes;

    const width = columns.length - 1 + BOX;
    const place = (made, column, top) => {
      const share = (part) => `${(100 * part) / width}%`;
      Object.assign(made.style, { left: share(column), width: share(BOX), top: `${top}px` });
      return made;
    };
    const titles = columns.map(([{ column }], at) =>
      place(element("div", { class: "title", "aria-hidden": true }, this.titles[column]), at, 0),
    );
    const nodes = [...boxes].map(([node, { column, row }]) => {
      const made = this.node(node, look("nodes", node.first ?? node));
      return place(made, column, HEAD + row * ROW - NODE / 2);
    });
    const isFaint = ({ start, end }) => start.first || end.first;
    const looks = edges.map((edge, at) => look("edges", edge) + (isFaint(ends[at]) ? " faint" : ""));
    this.canvas.style.setProperty("--columns", width);
    this.canvas.style.height = `${HEAD + height * ROW + MARGIN}px`;
    this.canvas.replaceChildren(this.lines(ways, looks, width, height), ...titles, ...nodes);
    this.panel.querySelector(".tally").textContent = isWhole
      ? ""
      : "Too large to draw whole, so only the choice has its lines";
  }

  dim() {
    for (const each of this.canvas.querySelectorAll(".lit, .inside")) {
      each.classList.remove("lit", "inside");
    }
  }

  /** In part, the chosen node comes with a page of its column, and one node stands for any excess. */
  columnsInView(isTouched) {
    const { lineage, chosen, isWhole } = this;
    const columns = lineage.columns.map((all) => (isWhole ? all : all.filter(isTouched)));
    const beside = lineage.columns[chosen.column];
    const at = Math.max(0, beside.indexOf(chosen));
    const page = beside.slice(at - (at % MOST_IN_PART)).slice(0, MOST_IN_PART);
    columns[chosen.column] = [...new Set([...page, ...columns[chosen.column], chosen])];

    // From the outside in, so that the nodes that are kept lie on each other's paths.
    const [rests, linked] = [new Map(), new Set()];
    const distance = (column) => Math.abs(column - chosen.column);
    const inward = [...columns.keys()].sort((one, other) => distance(other) - distance(one));
    for (const column of isWhole ? [] : inward.slice(0, -1)) {
      const own = columns[column].sort((one, other) => linked.has(other) - linked.has(one));
      const others = own.length > MOST_IN_PART ? own.splice(MOST_IN_PART - 1) : [];
      const edges = column > chosen.column ? lineage.arriving : lineage.leaving;
      for (const { start, end } of own.flatMap((node) => edges.get(node))) linked.add(start).add(end);
      const rest = { name: `and ${thousands(others.length)} more`, column, first: others[0] };
      for (const node of others) rests.set(node, rest);
      if (others.length) own.push(rest);
    }
    const drawnAs = (node) => rests.get(node) ?? node;
    return { columns: columns.filter((column) => column.length), drawnAs };
  }

  lines(ways, looks, width, height) {
    const curves = new Map();
    ways.forEach((way, edge) => {
      way.slice(1).forEach((box, at) => {
        const [from, to] = [way[at].row * ROW, box.row * ROW].map((top) => top.toFixed(1));
        const [start, end] = [way[at].column + BOX, box.column];
        const middle = (start + end) / 2;
        const runsOn = box.height < 1 ? `h${BOX}` : "";
        const curve = `M${start} ${from}C${middle} ${from} ${middle} ${to} ${end} ${to}${runsOn}`;
        curves.set(curve, Math.max(curves.get(curve) ?? 0, LOOKS.indexOf(looks[edge])));
      });
    });
    const paths = LOOKS.map((look, rank) => {
      const own = [...curves.keys()].filter((curve) => curves.get(curve) === rank);
      return element("path", { class: look, d: own.join("") });
    });
    const box = { viewBox: `0 0 ${width} ${height * ROW}`, preserveAspectRatio: "none" };
    const style = `top: ${HEAD}px; height: ${height * ROW}px`;
    return element("svg", { ...box, style, "aria-hidden": true }, ...paths);
  }

  node(node, look) {
    const isChosen = node === this.chosen;
    const size = this.lineage.sizes.get(node) ?? "";
    const kinds = [look, isChosen && "chosen", node.isPast && "past", node.first && "rest"];
    const words = [node.name, node.kind, size, node.isPast && "past"].filter(Boolean).join(" · ");
    const made = element(
      "div",
      { class: ["node", ...kinds.filter(Boolean)].join(" "), title: words },
      element("span", {}, node.name),
      element("small", {}, node.kind ?? ""),
      element("small", { class: "size" }, size),
    );
    if (node.first) {
      made.setAttribute("aria-hidden", true); // The text below the picture names them.
      return made;
    }
    made.id = `lot-${nodesMade++}`;
    made.setAttribute("role", "option");
    made.setAttribute("aria-selected", isChosen);
    if (isChosen) this.viewport.setAttribute("aria-activedescendant", made.id);
    this.nodeOf.set(made, node);
    return made;
  }

  /** Up and down go through the column. Left and right follow a line. */
  nodeAfter(key) {
    const { lineage, chosen } = this;
    if (key === "ArrowLeft" || key === "ArrowRight") {
      const [edges, side] = key === "ArrowLeft" ? ["arriving", "start"] : ["leaving", "end"];
      const linked = lineage[edges].get(chosen).map((edge) => edge[side]);
      const distance = (node) => Math.abs(node.column - chosen.column);
      return linked.sort((one, other) => distance(one) - distance(other))[0];
    }
    const column = [...lineage.columns[chosen.column]];
    const row = (node) => this.boxes.get(node).row;
    if (this.isWhole) column.sort((one, other) => row(one) - row(other));
    const next = column.indexOf(chosen) + KEY_STEPS[key];
    return column[Math.max(0, Math.min(column.length - 1, next))];
  }
}
