// The pick list, a page at a time: by part, or on several levels in working order.

const PAGE = 25;
const MOST_PRINTED = 2000;

class PickList {
  constructor(section, data) {
    this.section = section;
    this.data = data;
    this.controls = section.querySelector("form").elements;
    this.buttons = section.querySelectorAll(".pager button");
    this.columns = this.chooseColumns();

    this.controls.part.append(element("option", { value: "" }, "All parts"));
    fillParts(this.controls.part, data.parts);
    section.querySelector("form").addEventListener("input", () => this.search());
    this.buttons[0].addEventListener("click", () => this.show(this.first - PAGE, PAGE));
    this.buttons[1].addEventListener("click", () => this.show(this.first + PAGE, PAGE));
    this.search();
  }

  /** A pick is [order, lot, quantity, location, part replaced]. An empty column is left out. */
  chooseColumns() {
    const { orders, parts, inWorkingOrder } = this.data;
    const isByPart = parts.length > 1 && !inWorkingOrder;
    const hasLocations = parts.some((part) => part.picks.some((pick) => pick[3]));
    const hasSubstitutes = parts.some((part) => part.picks.some((pick) => pick[4]));
    const hasExpiry = parts.some((part) => part.expiry.some(Boolean));
    return [
      // On paper, a part's heading may be pages back.
      isByPart && { title: "Part", text: partName, class: "on-paper" },
      { title: "Order", text: (part, [order]) => orders[order] },
      inWorkingOrder && { title: "Part", text: partName },
      { title: "Lot", text: (part, [, lot]) => part.lots[lot] },
      hasLocations && { title: "Location", text: (part, [, , , location]) => location },
      hasExpiry && { title: "Expiry", text: (part, [, lot]) => part.expiry[lot] },
      {
        title: "Quantity",
        text: (part, [, , quantity]) => `${quantity} ${part.unit ?? ""}`.trim(),
        class: "number",
      },
      hasSubstitutes && { title: "Substitute for", text: (part, pick) => pick[4] ?? "" },
    ].filter(Boolean);
  }

  /** Keep the picks that have every word somewhere in their order, lot, part or location. */
  search() {
    const words = this.controls.query.value.toLowerCase().split(/\s+/).filter(Boolean);
    const { orders, parts } = this.data;
    const chosen = this.controls.part.value;
    const has = (text, word) => text?.toLowerCase().includes(word);
    this.found = [];
    for (const part of chosen ? [parts[chosen]] : parts) {
      const unmet = words.filter((word) => !has(part.name, word));
      for (const pick of part.picks) {
        const isIn = (word) =>
          has(orders[pick[0]], word) ||
          has(part.lots[pick[1]], word) ||
          has(pick[3], word) ||
          has(pick[4], word);
        if (unmet.every(isIn)) this.found.push({ part, pick });
      }
    }
    if (this.data.inWorkingOrder) this.found.sort((one, other) => one.pick[0] - other.pick[0]);
    this.show(0, PAGE);
  }

  show(first, count) {
    const shown = this.found.slice(first, first + count);
    const bodies = new Map();
    for (const { part, pick } of shown) {
      const group = this.data.inWorkingOrder ? null : part;
      if (!bodies.has(group)) bodies.set(group, this.body(group));
      bodies.get(group).append(this.row("td", (column) => column.text(part, pick)));
    }
    const head = element(
      "thead",
      {},
      this.row("th", (column) => column.title),
    );
    this.section.querySelector("table").replaceChildren(head, ...bodies.values());
    this.section.querySelector(".pager span").textContent = this.status(first, shown.length);
    this.first = first;
    this.buttons[0].disabled = first === 0;
    this.buttons[1].disabled = first + count >= this.found.length;
    for (const button of this.buttons) button.hidden = this.found.length <= count;
  }

  body(part) {
    if (!part || (part.name === null && this.data.parts.length === 1)) return element("tbody");
    const heading = element(
      "th",
      { scope: "rowgroup", colspan: this.columns.length },
      partName(part),
    );
    return element("tbody", {}, element("tr", {}, heading));
  }

  row(tag, text) {
    const cells = this.columns.map((column) =>
      element(tag, { class: column.class ?? "" }, text(column)),
    );
    return element("tr", {}, ...cells);
  }

  status(first, count) {
    const query = this.controls.query.value.trim();
    const picks = counted(this.found.length, "pick") + (query ? ` with “${query}”` : "");
    if (count === this.found.length) return picks;
    const range = `${thousands(first + 1)} to ${thousands(first + count)} of ${picks}`;
    return count > PAGE ? `${range}. To print the others, choose a part or search first.` : range;
  }

  setPrinting(isPrinting) {
    this.show(0, isPrinting ? MOST_PRINTED : PAGE);
  }
}
