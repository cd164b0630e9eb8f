// The locations and statuses that were found, each with a tick if its rows are used.

import { withStatus } from "./answers.js";
import { hint, section, settings } from "./dom.js";
import { change, draft } from "./draft.js";

const VERDICTS = { lots: ["blocked", "usable"], orders: ["closed", "open"] };
const REMARKS = { doubtful: "looks doubtful", null: "unknown" };
const MOST_SHOWN = 100;
const SEARCH_FROM = 12;

const queries = new Map();

function tick(kind, key, [name, rows, verdict]) {
  const box = element("input", { type: "checkbox", "data-key": `${key} ${name}` });
  box.indeterminate = verdict === null;
  box.checked = verdict !== null && verdict !== VERDICTS[kind][0];
  box.addEventListener("change", () =>
    change({ options: withStatus(draft.options, name, VERDICTS[kind][Number(box.checked)]) }),
  );
  const remark = verdict in REMARKS ? element("em", {}, REMARKS[verdict]) : "";
  const count = element("small", {}, counted(rows, "row"));
  return element("label", { class: "tick" }, box, element("span", {}, name, " ", remark), count);
}

function group({ kind, field, of, values, count }) {
  const key = `${kind} ${of}`;
  const list = element("div", { class: "ticks", "data-key": `${key} list` });
  const search = element("input", {
    type: "search",
    value: queries.get(key) ?? "",
    placeholder: `Find among ${thousands(count)}`,
    "aria-label": `Find in ${of}`,
    "data-key": `${key} search`,
  });
  function show() {
    const wanted = search.value.trim().toLowerCase();
    const found = values.filter(([name]) => name.toLowerCase().includes(wanted));
    const shown = found.slice(0, MOST_SHOWN);
    const rest = (wanted ? found.length : count) - shown.length;
    const more = rest ? hint(`Search to see ${thousands(rest)} more.`) : "";
    list.replaceChildren(...shown.map((value) => tick(kind, key, value)), more);
    queries.set(key, search.value);
  }
  search.addEventListener("input", show);
  show();
  const title = `${settings.tables[kind]}: ${field.toLowerCase()} `;
  const source =
    of.toLowerCase() === field.toLowerCase() ? "" : element("small", {}, `from “${of}”`);
  const legend = element("legend", {}, title, source);
  return element("fieldset", {}, legend, count >= SEARCH_FROM ? search : "", list);
}

export const values = (groups) =>
  section(
    "Locations and statuses",
    hint("Only the stock and the orders that are ticked are planned."),
    element("div", { class: "values" }, ...groups.map(group)),
  );
