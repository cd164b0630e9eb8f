// "If a lot turns out bad": the two pictures, and the answer in words.

class Explorer {
  constructor(section, data) {
    this.section = section;
    this.data = data;
    this.controls = section.querySelector("form").elements;
    const choose = (lot, clicked) => this.select(this.partIndex, lot, clicked);
    this.flows = [...section.querySelectorAll(".panel")].map(
      (panel) => new Flow(panel, data, choose),
    );

    fillParts(this.controls.part, data.parts);
    this.controls.part.addEventListener("change", () => {
      this.selectWorst("baseline", Number(this.controls.part.value));
    });
    this.controls.lot.addEventListener("input", () => this.find(this.controls.lot.value));
    for (const side of ["baseline", "plan"]) {
      this.controls[side].addEventListener("click", () => this.selectWorst(side));
    }
    this.selectWorst("baseline");
  }

  /** The lot with the largest recall under one plan, in one part or else in all. */
  selectWorst(side, onlyPart) {
    const isOverall = onlyPart === undefined;
    let worst = { size: -1 };
    for (const part of isOverall ? this.data.parts.keys() : [onlyPart]) {
      for (const [lot, , recall] of this.data.parts[part][side].lots) {
        if (magnitude(recall) > worst.size) worst = { part, lot, size: magnitude(recall) };
      }
    }
    // Where there are substitutes, only one of the plans may use a part.
    if (worst.size < 0) return this.selectWorst(side === "plan" ? "baseline" : "plan", onlyPart);
    this.controls.lot.value = "";
    this.select(worst.part, worst.lot);
    const owner = side === "plan" ? "this plan" : this.data.rule;
    const remark = ` It is the worst case for ${owner}${isOverall ? "" : " in this part"}.`;
    this.section.querySelector(".answer").append(element("span", { class: "same" }, remark));
  }

  /** Prefer the very code to one that only contains the text, and the part in view to the others. */
  find(text) {
    const wanted = text.trim().toLowerCase();
    if (!wanted) return this.select(this.partIndex, this.lot);
    const tests = [
      (id) => id === text,
      (id) => id.toLowerCase() === wanted,
      (id) => id.toLowerCase().includes(wanted),
    ];
    for (const test of tests) {
      for (const part of [this.partIndex, ...this.data.parts.keys()]) {
        const lot = this.data.parts[part].lots.findIndex(test);
        if (lot >= 0) return this.select(part, lot);
      }
    }
    this.select(this.partIndex, undefined);
  }

  select(partIndex, lot, clicked) {
    const part = this.data.parts[partIndex];
    if (partIndex !== this.partIndex) {
      this.controls.part.value = this.partIndex = partIndex;
      for (const flow of this.flows) flow.showPart(part);
      this.section.querySelector(".legend").textContent = this.legend(part);
    }
    this.lot = lot ?? this.lot;
    for (const flow of this.flows) {
      flow.select(lot, flow === clicked);
      const recalled = lot === undefined ? [] : this.recalled(flow, part);
      flow.panel.querySelector(".recalled").replaceChildren(...recalled);
    }
    const answer = lot === undefined ? ["No lot has such a code."] : this.answer(part, lot);
    this.section.querySelector(".answer").replaceChildren(...answer);
  }

  answer(part, lot) {
    const [before, after] = this.flows.map((flow) => flow.recalled.length);
    const orders = (count) => element("b", {}, count ? counted(count, "order") : "no order");
    const ofPart = part.name === null ? "" : ` of ${part.name}`;
    const namesakes =
      this.data.parts.filter((other) => other.lots.includes(part.lots[lot])).length - 1;
    return [
      "Lot ",
      element("b", {}, part.lots[lot]),
      `${ofPart} recalls `,
      orders(before),
      ` under ${this.data.rule} and `,
      orders(after),
      " under this plan.",
      namesakes ? ` The code is also used by ${counted(namesakes, "other part")}.` : "",
    ];
  }

  recalled(flow, part) {
    const pairs = flow.recalled;
    if (!pairs.length) {
      return [element("b", {}, "Nothing to recall"), element("span", {}, "The lot is not used.")];
    }
    const unit = part.unit ? ` ${part.unit}` : "";
    const line = (pair) =>
      element("span", {}, `${pair.quantity}${unit} in ${this.data.orders[pair.order]}`);
    const products = this.data.unit === "product" ? `, ${counted(flow.recall, "product")}` : "";
    return [
      element("b", {}, `Recall ${counted(pairs.length, "order")}${products}`),
      ...firstFew(pairs, line),
    ];
  }

  legend(part) {
    const held = `Beside a lot is its quantity${part.unit ? ` in ${part.unit}` : ""}`;
    const made = this.data.unit === "product" ? ", and beside an order its products" : "";
    return `${held}${made}. A thicker line carries more. Unused lots are not drawn.`;
  }

  setPrinting(isPrinting) {
    for (const flow of this.flows) flow.setPrinting(isPrinting);
  }
}
