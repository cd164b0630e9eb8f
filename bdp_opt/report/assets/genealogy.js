// "If a lot turns out bad", on several levels: the controls, and the answer in words.

class Genealogy {
  constructor(section, { genealogy: data, rule, unit }) {
    Object.assign(this, { section, rule, unit, last: data.titles.length - 1 });
    this.nodes = data.nodes.map(([name, kind, column, isPast, size]) => {
      return { name, kind, column, isPast, size };
    });
    this.lots = data.lots.map(([name, kind, starts]) => {
      return { name, kind, starts: starts.map((start) => this.nodes[start]) };
    });
    const lineage = (side) => new Lineage(this.nodes, this.lots, data[side], data.titles.length);
    this.sides = { plan: lineage("plan"), baseline: lineage("baseline") };
    this.picture = new LevelPicture(section.querySelector(".panel"), data.titles, (node) => {
      this.controls.query.value = "";
      this.select({ node });
    });

    this.controls = section.querySelector("form").elements;
    this.controls.side.addEventListener("change", () => this.select(this.choice));
    this.controls.query.addEventListener("input", () => this.find(this.controls.query.value));
    for (const side of ["baseline", "plan"]) {
      this.controls[side].addEventListener("click", () => this.selectWorst(side));
    }
    this.selectWorst("plan");
  }

  selectWorst(side) {
    const { columns, ranked } = this.sides[side];
    this.controls.side.value = side;
    this.controls.query.value = "";
    this.select({ node: columns[0][0] ?? ranked[0] });
    const remark = ` It is the worst case for ${side === "plan" ? "this plan" : this.rule}.`;
    if (columns[0].length) this.say(element("span", { class: "same" }, remark));
  }

  /** Prefer the very code to one that only contains the text, and an order to the lot it makes. */
  find(text) {
    const wanted = text.trim().toLowerCase();
    if (!wanted) return this.select(this.choice);
    const whole = ({ kind, name }) => `${kind} ${name}`.toLowerCase();
    const tests = [
      (each) => each.name === text,
      (each) => each.name.toLowerCase() === wanted,
      (each) => whole(each) === wanted,
      (each) => each.name.toLowerCase().includes(wanted),
      (each) => whole(each).includes(wanted),
    ];
    for (const test of tests) {
      const lot = this.lots.find(test);
      const node = this.nodes.find(test);
      const isOneOfSeveral = lot && test === tests[2];
      if (node && !isOneOfSeveral) return this.select({ node });
      if (lot) return this.select({ node: lot.starts[0], lot });
    }
    this.section.querySelector(".answer").replaceChildren("No lot or order has such a code.");
    this.section.querySelector(".recalled").replaceChildren();
    this.picture.dim();
  }

  select(choice) {
    const side = this.controls.side.value;
    const lineage = this.sides[side];
    const panel = this.section.querySelector(".panel");
    this.choice = choice;
    this.picture.show(lineage, choice);
    panel.dataset.side = side;
    panel.querySelector("b").textContent = side === "plan" ? "This plan" : this.rule;
    panel.querySelector(".recalled").replaceChildren(...this.details(lineage));
    this.section.querySelector(".answer").replaceChildren(...this.answer());
  }

  say(...words) {
    this.section.querySelector(".answer").append(...words);
  }

  /** The finished orders that the choice reaches, and the sources that are inside it. */
  ends(lineage) {
    const [onward, back] = [lineage.onward(this.choice), lineage.back(this.choice)];
    return {
      orders: lineage.columns[this.last].filter((node) => onward.nodes.has(node)),
      sources: lineage.columns[0].filter((node) => back.nodes.has(node)),
    };
  }

  answer() {
    const { node, lot } = this.choice;
    const { name, kind } = lot ?? node;
    const isLot = Boolean(lot) || node.column === 0;
    const isFinished = node.column === this.last;
    const figure = (lineage) => {
      const { orders, sources } = this.ends(lineage);
      if (isFinished) return element("b", {}, counted(sources.length, "source lot"));
      return element("b", {}, orders.length ? this.amount(orders) : "nothing");
    };
    const isNamesake = (other) => other.column === 0 && other !== node && other.name === name;
    const namesakes = this.nodes.filter(isNamesake).map((other) => other.kind);
    return [
      isLot ? "Lot " : node.isPast ? "Past order " : "Order ",
      element("b", {}, name),
      kind ? ` of ${kind}` : "",
      isFinished ? " holds " : isLot ? " recalls " : ", if its output is bad, recalls ",
      figure(this.sides.baseline),
      ` under ${this.rule} and `,
      figure(this.sides.plan),
      " under this plan.",
      namesakes.length ? ` The code is also used by ${counted(namesakes.length, "other part")}.` : "",
    ];
  }

  amount(orders) {
    if (this.unit === "order") return counted(orders.length, "order");
    const products = counted(added(orders.map((order) => order.size)), "product");
    return orders.some((order) => !order.size) ? `at least ${products}` : products;
  }

  details(lineage) {
    const { orders, sources } = this.ends(lineage);
    const { column } = this.choice.node;
    const line = ({ name, kind, isPast }) =>
      element("span", {}, [name, kind, isPast ? "past" : ""].filter(Boolean).join(" · "));
    const list = (title, nodes) => [element("b", {}, title), ...firstFew(nodes, line)];
    const products = this.unit === "product" ? `, ${this.amount(orders)}` : "";
    const recall = `Recall ${counted(orders.length, "finished order")}${products}`;
    return [
      ...(column < this.last ? list(orders.length ? recall : "Nothing to recall", orders) : []),
      ...(column > 0 ? list(`Inside: ${counted(sources.length, "source lot")}`, sources) : []),
    ];
  }

  /** The picture has a bounded size, so paper gets it as it is. */
  setPrinting() {}
}
