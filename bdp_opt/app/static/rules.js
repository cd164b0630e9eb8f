// Step 3: the objective and the rules.

import { withOption } from "./answers.js";
import { ownSettings, read } from "./check.js";
import { $, chip, chips, redraw, section, settings } from "./dom.js";
import { change, draft, holders } from "./draft.js";
import { BY_PART, bind, fill } from "./forms.js";
import { keptChips } from "./kept.js";
import { plan } from "./run.js";

const WITHOUT_CONTROL = ["method", "seed", "threads"];

/** What is in force though no control shows it. */
function otherRules() {
  const { options } = draft;
  const rule = (key, part, value) =>
    chip(`${settings.options[key]}${part ? `, for ${part}` : ""}: ${value}`, () =>
      change({ options: withOption(options, key, part) }),
    );
  return [
    ...BY_PART.flatMap((key) =>
      Object.entries(options[key] ?? {}).flatMap(([part, n]) => (part ? rule(key, part, n) : [])),
    ),
    ...WITHOUT_CONTROL.flatMap((key) => (key in options ? rule(key, null, options[key]) : [])),
    ...keptChips(),
  ];
}

export function showRules() {
  if (holders("instance").length) read(showRules);
  fill($("#rules"), { ...ownSettings(), ...draft.options });
  const others = otherRules();
  redraw($("#other-rules"), others.length ? section("Also in force", chips(others)) : "");
}

export function startRules() {
  bind($("#rules"), ownSettings);
  $("#rules").addEventListener("submit", plan);
}
