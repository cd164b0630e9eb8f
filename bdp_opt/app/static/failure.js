// Why a job gave no plan, and the ways on from there.

import { withOption } from "./answers.js";
import { button, chips, heading, hint, section, table } from "./dom.js";
import { change, draft } from "./draft.js";
import { keptChips } from "./kept.js";
import { card, question, sentence } from "./messages.js";
import { cancel, isOutdated, plan } from "./run.js";
import { obstacle } from "./uploads.js";

const MOST_PARTS = 100;

function planWith(key, value) {
  change({ options: withOption(draft.options, key, value) });
  plan();
}

const planAgain = (kind = "") =>
  Object.assign(button("Plan again", plan, { class: kind }), { disabled: Boolean(obstacle()) });

function shortage(parts, notes) {
  const sizes = new Map(parts.map(({ part, size }) => [part ?? "", size]));
  const figure = (tag, text) => element(tag, { class: "number" }, text);
  function row({ part, amount, held, unit, date, warehouses, orders, orderCount, size }) {
    const input = element("input", { type: "number", min: 1e-9, step: "any", required: "" });
    input.value = size;
    input.ariaLabel = `Size of a lot to buy of ${part ?? "the part"}`;
    input.addEventListener("input", () => sizes.set(part ?? "", input.value));
    const where = warehouses.length ? `, in ${warehouses.join(" and ")}` : "";
    const others = orderCount - orders.length;
    return [
      (part ?? "Stock") + where,
      ...[held, amount].map((text) => figure("td", `${text} ${unit}`)),
      date,
      orders.join(", ") + (others ? ` and ${thousands(others)} more` : ""),
      element("span", { class: "entry" }, input, unit),
    ];
  }
  const figures = ["All its stock", "Missing"].map((text) => figure("th", text));
  const dated = parts.some((part) => part.date) ? "From" : "";
  const headers = ["Part", ...figures, dated, "For the orders", "Buy in lots of"];
  const rest = parts.length - MOST_PARTS;
  const buying = element(
    "form",
    { id: "buying" },
    table(headers, parts.slice(0, MOST_PARTS).map(row), { class: "shortages" }),
    rest > 0
      ? hint(`${counted(rest, "more part")} would be bought in lots of the usual size.`)
      : "",
  );
  buying.addEventListener("submit", () =>
    planWith("buy", { ...draft.options.buy, ...Object.fromEntries(sizes) }),
  );
  const leaveOut = () => planWith("allow-shortage", true);
  const lead =
    "Buy what is missing, or plan the orders that can be met, the earliest first. " +
    "Stock counts for an order only if it is in date on the day, and where the order can draw it.";
  return {
    title: parts.length > 1 ? `${thousands(parts.length)} parts are short` : "Stock is short",
    body: [element("p", { class: "lead" }, lead), notes, buying],
    ways: [
      button("Leave orders out", leaveOut),
      element("button", { class: "primary", form: "buying" }, "Buy and plan"),
    ],
  };
}

function cause(job, view) {
  const title = "No plan was made";
  if (isOutdated(job)) {
    const lead = obstacle() ?? "Something has changed since the last try, so try again.";
    return { title, body: [element("p", { class: "lead" }, lead)], ways: [planAgain("primary")] };
  }
  if (!view) {
    const body = [card("The job ended early", true, element("p", {}, job.error.message))];
    return { title, body, ways: [planAgain("primary")] };
  }
  const items = (view.notes ?? []).map((note) => element("li", {}, ...sentence(note, plan)));
  const notes = items.length ? element("ul", { class: "findings caution" }, ...items) : "";
  if (view.shortages) return shortage(view.shortages, notes);
  const [text, step] = view.isOfRules ? ["Change the rules", "rules"] : ["See the tables", "check"];
  const isOfKept = job.error.field === "keep" && draft.kept.length;
  const onward = isOfKept ? "" : button(text, () => change({ step }), { class: "primary" });
  return { title, body: [question(view.question, plan), notes], ways: [planAgain(), onward] };
}

/** `view` is what the job left to show, if it got so far. */
export function failure(job, view) {
  const { title, body, ways } = cause(job, view);
  const back = button(draft.plan ? "Back to the last plan" : "Back to the rules", cancel);
  return [
    heading(title),
    ...body,
    draft.kept.length ? section("Picks that must stay", chips(keptChips())) : "",
    element("div", { class: "actions" }, back, element("span"), ...ways),
  ];
}
