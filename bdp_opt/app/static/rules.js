// Step 3: the objective and the rules.

import { withAnswer } from "./answers.js";
import { $, chip, chips, hint, redraw, section, settings } from "./dom.js";
import { change, draft, holders } from "./draft.js";
import { BY_PART, bind, fill } from "./forms.js";
import { keptChips } from "./kept.js";
import { plan } from "./run.js";
import { ownSettings, read } from "./survey.js";

const WITHOUT_CONTROL = ["method", "seed", "threads"];

/** Each setting as [key, part, value]. One for every part has no part. */
const entriesOf = (options) =>
  Object.entries(options).flatMap(([key, value]) =>
    BY_PART.includes(key)
      ? Object.entries(value).map((each) => [key, ...each])
      : [[key, "", value]],
  );

function described([key, part, value]) {
  const name = settings.options[key] + (part ? `, for ${part}` : "");
  return value === true ? name : `${name}: ${value}`;
}

/** What is in force though no control shows it. */
function otherRules() {
  const others = entriesOf(draft.options)
    .filter(([key, part]) => part || WITHOUT_CONTROL.includes(key))
    .map((entry) => {
      const [key, name] = entry;
      return chip(described(entry), () =>
        change({ options: withAnswer(draft.options, { key, name }) }),
      );
    });
  const all = [...others, ...keptChips()];
  return all.length ? section("Also in force", chips(all)) : "";
}

function ownRules({ name }) {
  const own = entriesOf(ownSettings()).map((entry) => element("li", {}, described(entry)));
  const said = hint(
    "You can give each of these another value above. Only the file can lift a limit.",
  );
  return own.length
    ? section(`From ${name}`, said, element("ul", { class: "findings" }, ...own))
    : "";
}

export function showRules() {
  const problems = holders("instance");
  if (problems.length) read(showRules);
  fill($("#rules"));
  redraw($("#other-rules"), ...problems.map(ownRules), otherRules());
}

export function startRules() {
  bind($("#rules"), "input");
  $("#rules").addEventListener("submit", plan);
}
