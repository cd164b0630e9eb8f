// Picks that are to stay when the plan is made again.

import { chip, chips, hint, redraw, section } from "./dom.js";
import { change, draft } from "./draft.js";

const MOST_SUGGESTED = 50;

const pairOf = ({ order, part, lot }) => JSON.stringify([order, part, lot]);

/** One that names no location may be met from any. */
const bearsOn = (kept, pick) =>
  pairOf(kept) === pairOf(pick) &&
  [null, pick.location].includes(kept.location) &&
  [null, pick.substitute_for].includes(kept.substitute_for);

const covers = (kept, pick) =>
  bearsOn(kept, pick) && (kept.quantity === null || Number(kept.quantity) >= Number(pick.quantity));

function described({ order, part, lot, quantity, location }) {
  const [amount, where] = [quantity ?? "all it needs", location ? ` in ${location}` : ""];
  return `${order} takes ${amount}${part ? ` of ${part}` : ""} from ${lot}${where}`;
}

/** A message about one of them names its row, so each has its number. */
export const keptChips = () =>
  draft.kept.map((pick, at) =>
    chip(`${at + 1}. ${described(pick)}`, () =>
      change({ kept: draft.kept.filter((each) => each !== pick) }),
    ),
  );

/**
 * The report's pick list, with a tick to keep each pick. A lot that is yet to be bought has none,
 * and the tick of a pick that the files keep cannot be taken off.
 */
export function keepingPickList(place, { data, purchases, keptByFiles }) {
  const [picks, bought] = [new WeakMap(), new Set(purchases)];
  const fixed = new Map(keptByFiles.map(([pair, quantity]) => [JSON.stringify(pair), quantity]));
  function tick(part, [order, lot, quantity, location, replaced]) {
    const pick = {
      order: data.orders[order],
      part: part.name,
      lot: part.lots[lot],
      quantity: quantity.replaceAll(",", ""),
      location: location || null,
      substitute_for: replaced ?? null,
    };
    if (bought.has(pick.lot)) return "";
    const box = element("input", { type: "checkbox", "aria-label": `Keep: ${described(pick)}` });
    box.addEventListener("change", () => {
      const isReplaced = (kept) =>
        box.checked ? bearsOn(kept, pick) && kept.location === pick.location : covers(kept, pick);
      const others = draft.kept.filter((kept) => !isReplaced(kept));
      change({ kept: box.checked ? [...others, pick] : others });
    });
    picks.set(box, pick);
    mark(box);
    return element("label", {}, box);
  }

  /** A dash says that only some of the pick is kept. */
  function mark(box) {
    const pick = picks.get(box);
    const byFiles = fixed.get(pairOf(pick)) ?? 0;
    box.disabled = byFiles >= Number(pick.quantity);
    box.title = box.disabled ? "Your files keep it." : "";
    box.checked = box.disabled || draft.kept.some((kept) => covers(kept, pick));
    box.indeterminate =
      !box.checked && (byFiles > 0 || draft.kept.some((kept) => bearsOn(kept, pick)));
  }

  const pickList = new (class extends PickList {
    chooseColumns() {
      return [{ title: "Keep", text: tick, class: "keep on-screen" }, ...super.chooseColumns()];
    }
  })(place, data);

  const list = element("div");
  const explained = hint("Tick a pick above, or give an order another lot. Then plan again.");
  const kept = section("Picks that must stay", explained, keepingForm(data), list);
  kept.className = "kept on-screen";
  place.after(kept);
  function refresh() {
    place.querySelectorAll(".keep input").forEach(mark);
    redraw(list, chips(keptChips()));
  }
  return Object.assign(pickList, { refresh });
}

/** An input that takes only one of the `names`, and suggests those that fit what is typed. */
function chooser(title, names) {
  const id = `kept-${title.toLowerCase()}`;
  const input = element("input", { list: id, required: "", autocomplete: "off" });
  const suggestions = element("datalist", { id });
  function suggest() {
    const [all, typed] = [names(), input.value.toLowerCase()];
    const fitting = all.filter((name) => name.toLowerCase().includes(typed));
    const shown = fitting.slice(0, MOST_SUGGESTED).map((value) => element("option", { value }));
    suggestions.replaceChildren(...shown);
    input.setCustomValidity(all.includes(input.value) ? "" : "Choose one of those on the list.");
  }
  for (const type of ["focus", "input"]) input.addEventListener(type, suggest);
  return { input, suggest, label: element("label", {}, title, input, suggestions) };
}

function keepingForm({ orders, parts }) {
  const select = element("select");
  const partLabel = element("label", {}, "Part", select);
  fillParts(select, parts);
  const order = chooser("Order", () => orders);
  const lot = chooser("Lot", () => parts[select.value].lots);
  const amount = element("input", {
    type: "number",
    min: 1e-9,
    step: "any",
    placeholder: "All it needs",
  });
  const form = element(
    "form",
    { class: "controls" },
    order.label,
    partLabel,
    lot.label,
    element("label", {}, "Quantity", amount),
    element("button", {}, "Keep"),
  );
  select.addEventListener("change", lot.suggest);
  form.addEventListener("submit", () => {
    const pick = {
      order: order.input.value,
      part: parts[select.value].name,
      lot: lot.input.value,
      quantity: amount.value || null,
      location: null,
      substitute_for: null,
    };
    const isOfLine = (kept) => kept.order === pick.order && kept.part === pick.part;
    const isReplaced = (kept) =>
      isOfLine(kept) && (pick.quantity === null || kept.lot === pick.lot);
    const others = draft.kept.filter((kept) => !isReplaced(kept));
    change({ kept: [...others, pick] });
    order.input.value = lot.input.value = amount.value = "";
  });
  return form;
}
