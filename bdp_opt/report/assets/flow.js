// One plan's picture of one part. Only the rows in view exist, so any size draws equally fast.

const ROW = 28; // pixels
const NODE = 24;
const MARGIN = 12;
const OVERSCAN = 300;
const PRINTED_HEIGHT = 18 * ROW;
const MOST_LINES_OUT_OF_VIEW = 200; // a lot can serve thousands of orders
const KEY_STEPS = {
  ArrowDown: 1,
  ArrowUp: -1,
  PageDown: 10,
  PageUp: -10,
  End: Infinity,
  Home: -Infinity,
};

let nodesMade = 0;

class Flow {
  constructor(panel, data, choose) {
    this.data = data;
    this.side = panel.dataset.side;
    this.panel = panel;
    this.viewport = panel.querySelector(".viewport");
    this.canvas = panel.querySelector(".canvas");
    this.viewport.addEventListener("scroll", () => this.draw());
    // Not on click: a scroll between press and release replaces the node that was pressed.
    this.viewport.addEventListener("pointerup", (event) => {
      const node = event.target.closest(".lot");
      if (node && event.button === 0) choose(Number(node.dataset.lot), this);
    });
    this.viewport.addEventListener("keydown", (event) => {
      const lot = this.lotAfter(event.key);
      if (lot === undefined) return;
      event.preventDefault();
      choose(lot);
    });
  }

  showPart(part) {
    const flow = part[this.side];
    const toPixels = (row) => MARGIN + row * ROW;
    this.part = part;
    this.lots = new Map(
      flow.lots.map(([lot, row, recall]) => [lot, { top: toPixels(row), recall }]),
    );
    this.orders = new Map(flow.orders.map(([order, row]) => [order, toPixels(row)]));
    this.pairs = flow.pairs.map(([lot, order, quantity]) => ({
      lot,
      order,
      quantity,
      from: this.lots.get(lot).top,
      to: this.orders.get(order),
    }));
    this.largest = this.pairs.reduce((most, pair) => Math.max(most, magnitude(pair.quantity)), 0);
    this.height = toPixels(flow.height) + MARGIN - (ROW - NODE);
    this.canvas.style.height = `${this.height}px`;
    this.viewport.scrollTop = 0;
    this.panel.querySelector(".tally").textContent = counted(this.pairs.length, "pair");
  }

  /** Light up a lot and bring it to the middle, unless it was clicked here. */
  select(lot, wasClicked) {
    this.lot = lot;
    this.recalled = this.pairs.filter((pair) => pair.lot === lot);
    this.recall = this.lots.get(lot)?.recall;
    const top = this.lots.get(lot)?.top;
    if (top !== undefined && !wasClicked) {
      this.viewport.scrollTop = top - (this.viewport.clientHeight - NODE) / 2;
    }
    this.draw();
  }

  lotAfter(key) {
    const lots = this.part[this.side].lots;
    if (!(key in KEY_STEPS)) return undefined;
    const next = lots.findIndex(([lot]) => lot === this.lot) + KEY_STEPS[key];
    return lots[Math.max(0, Math.min(lots.length - 1, next))][0];
  }

  /** Paper cannot scroll, so it gets the rows around the chosen lot. */
  setPrinting(isPrinting) {
    const height = isPrinting ? Math.min(this.height, PRINTED_HEIGHT) : this.height;
    const wanted = (this.lots.get(this.lot)?.top ?? 0) - height / 2;
    this.printedFrom = isPrinting ? Math.max(0, Math.min(wanted, this.height - height)) : undefined;
    this.canvas.style.height = `${height}px`;
    this.select(this.lot, false);
  }

  draw() {
    const shift = this.printedFrom ?? 0;
    const isPrinting = this.printedFrom !== undefined;
    const start = isPrinting ? shift : Math.max(0, this.viewport.scrollTop - OVERSCAN);
    const span = isPrinting ? PRINTED_HEIGHT : this.viewport.clientHeight + 2 * OVERSCAN;
    const end = Math.min(this.height, start + span);
    const inView = (top) => top >= start && top + NODE <= end;

    const nodes = [];
    this.viewport.removeAttribute("aria-activedescendant");
    for (const [lot, { top }] of this.lots)
      if (inView(top)) nodes.push(this.lotNode(lot, top - shift));
    const lit = new Set(this.recalled.map((pair) => pair.order));
    for (const [order, top] of this.orders) {
      if (inView(top)) nodes.push(this.orderNode(order, top - shift, lit.has(order)));
    }
    const lines = this.lines(start, end, inView);
    lines.style.top = `${start - shift}px`;
    this.canvas.replaceChildren(lines, ...nodes);
  }

  lines(start, end, inView) {
    const within = this.pairs.filter((pair) => inView(pair.from) && inView(pair.to));
    const leaving = this.pairs.filter((pair) => inView(pair.from) !== inView(pair.to));
    const stride = Math.ceil(leaving.length / MOST_LINES_OUT_OF_VIEW);
    const shown = [...within, ...leaving.filter((_, index) => index % stride === 0)];
    shown.sort((one, other) => (one.lot === this.lot) - (other.lot === this.lot));
    const paths = shown.map((pair) => {
      const [from, to] = [pair.from, pair.to].map((top) => top + NODE / 2 - start);
      return element("path", {
        class: pair.lot === this.lot ? "lit" : "",
        d: `M0 ${from}C50 ${from} 50 ${to} 100 ${to}`,
        "stroke-width": 1.5 + (5 * magnitude(pair.quantity)) / this.largest,
      });
    });
    const box = {
      viewBox: `0 0 100 ${end - start}`,
      height: end - start,
      preserveAspectRatio: "none",
    };
    return element("svg", { ...box, "aria-hidden": true }, ...paths);
  }

  lotNode(lot, top) {
    const isChosen = lot === this.lot;
    const node = this.node("lot", this.part.lots[lot], this.part.held[lot], top, isChosen);
    node.id = `lot-${nodesMade++}`;
    node.dataset.lot = lot;
    node.setAttribute("role", "option");
    node.setAttribute("aria-selected", isChosen);
    if (isChosen) this.viewport.setAttribute("aria-activedescendant", node.id);
    return node;
  }

  orderNode(order, top, isLit) {
    const size = this.data.unit === "product" ? this.data.sizes[order] : "";
    const node = this.node("order", this.data.orders[order], size, top, isLit);
    node.setAttribute("aria-hidden", true); // The text below the picture names those to recall.
    return node;
  }

  node(kind, name, quantity, top, isLit) {
    const title = quantity ? `${name} (${quantity})` : name;
    const attributes = {
      class: `node ${kind}${isLit ? " lit" : ""}`,
      style: `top: ${top}px`,
      title,
    };
    return element("div", attributes, element("span", {}, name), element("small", {}, quantity));
  }
}
