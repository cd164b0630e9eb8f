// Ties a form to the profile. Each control has the name of its option.

import { withOption } from "./answers.js";
import { change, draft } from "./draft.js";

/** Their controls set the entry for every part that has none of its own. */
export const BY_PART = ["max-lots-per-order", "max-orders-per-lot", "buy"];

const controlsOf = (form) => [...form.elements].filter((control) => control.name);

export function fill(form, options) {
  for (const control of controlsOf(form)) {
    const { name, type } = control;
    const value = BY_PART.includes(name) ? options[name]?.[""] : options[name];
    if (type === "checkbox") control.checked = Boolean(value);
    else if (type === "radio") control.checked = control.value === (value ?? "dispersion");
    else if (!control.matches("input:focus")) show(control, String(value ?? "").replace(/%$/, ""));
  }
}

/** A profile may hold what the control does not offer, such as the pattern of a date. */
function show(control, text) {
  if (control.options && ![...control.options].some((each) => each.value === text))
    control.append(element("option", { value: text }, text));
  if (control.name === "time-limit") control.placeholder = text === "inf" ? "no limit" : "10";
  control.value = text === "inf" ? "" : text;
}

/** A quantity stays text, and so exact. */
function valueOf(control, own) {
  const { name, value } = control;
  if (control.type === "checkbox") return control.checked || (own[name] ? false : undefined);
  if (value.trim() === "") return undefined;
  if (name === "max-waste") return `${value}%`;
  return control.step === "1" || name === "time-limit" ? Number(value) : value.trim();
}

/** `own` gives the settings that hold where the profile is silent. */
export function bind(form, own) {
  form.addEventListener("change", ({ target }) => {
    if (!target.name || !target.reportValidity()) return;
    const part = BY_PART.includes(target.name) ? "" : undefined;
    change({ options: withOption(draft.options, target.name, part, valueOf(target, own())) });
  });
}
