// Why a job gave no plan, and the ways on from there.

import { withOption } from "./answers.js";
import { button, chips, heading, hint, section, table } from "./dom.js";
import { change, draft } from "./draft.js";
import { keptChips } from "./kept.js";
import { card, question, sentence } from "./messages.js";
import { cancel, plan } from "./run.js";

const MOST_PARTS = 100;

const toRules = () => change({ step: "rules" });

const planWith = (options) => {
  change({ options });
  plan();
};

function shortage(parts) {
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
  const figures = ["In stock", "Missing"].map((text) => figure("th", text));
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
    planWith(
      withOption(draft.options, "buy", null, {
        ...draft.options.buy,
        ...Object.fromEntries(sizes),
      }),
    ),
  );
  const leaveOut = () => planWith(withOption(draft.options, "allow-shortage", null, true));
  const lead =
    "Buy what is missing, or plan the orders that can be met, the earliest first. " +
    "Stock counts for an order only if it is in date on the day, and where the order can draw it.";
  return {
    title: parts.length > 1 ? `${thousands(parts.length)} parts are short` : "Stock is short",
    body: [element("p", { class: "lead" }, lead), buying],
    ways: [
      button("Leave orders out", leaveOut),
      element("button", { class: "primary", form: "buying" }, "Buy and plan"),
    ],
  };
}

/** `view` is what the job left to show, if it got so far. */
export function failure(error, view) {
  const cause = view?.question
    ? question(view.question, plan)
    : card("The job ended early", true, element("p", {}, error.message));
  const { title, body, ways } = view?.shortages
    ? shortage(view.shortages)
    : {
        title: "No plan was made",
        body: [cause],
        ways: view?.isOfRules
          ? [button("Plan again", plan), button("Change the rules", toRules, { class: "primary" })]
          : [button("Plan again", plan, { class: "primary" })],
      };
  const notes = (view?.notes ?? []).map((note) => element("li", {}, ...sentence(note, plan)));
  const back = draft.plan
    ? button("Back to the last plan", cancel)
    : button("Check the tables", () => change({ step: "check" }));
  return [
    heading(title),
    ...body,
    notes.length ? element("ul", { class: "findings caution" }, ...notes) : "",
    draft.kept.length ? section("Picks that must stay", chips(keptChips())) : "",
    element("div", { class: "actions" }, back, element("span"), ...ways),
  ];
}
