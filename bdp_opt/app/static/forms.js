// Ties a form to the profile. Each control has the name of its option.

import { withEntry, withOption } from "./answers.js";
import { change, draft } from "./draft.js";
import { ownSettings } from "./survey.js";

/** Their controls set the entry for every part that has none of its own. */
export const BY_PART = ["max-lots-per-order", "max-orders-per-lot", "buy"];

/** Where the profile is silent, a whole problem's own settings hold. */
export function fill(form) {
  const sources = [draft.options, ownSettings()];
  for (const control of [...form.elements].filter((each) => each.name)) {
    const { name, type } = control;
    const values = sources.map((each) => (BY_PART.includes(name) ? each[name]?.[""] : each[name]));
    const value = values[0] ?? values[1];
    if (type === "checkbox") control.checked = Boolean(value);
    else if (type === "radio") control.checked = control.value === (value ?? "dispersion");
    else if (!control.matches("input:focus")) write(control, String(value ?? "").replace(/%$/, ""));
  }
}

/** A profile may hold what the control does not offer, such as the pattern of a date. */
function write(control, text) {
  const { name, options } = control;
  if (options && ![...options].some((each) => each.value === text))
    control.append(element("option", { value: text }, text));
  const isByPart = BY_PART.includes(name) && (draft.options[name] ?? ownSettings()[name]);
  control.dataset.blank ??= control.placeholder ?? "";
  control.placeholder = text === "inf" ? "no limit" : isByPart ? "by part" : control.dataset.blank;
  control.value = text === "inf" ? "" : text;
}

/** A quantity stays text, and so exact. */
function valueOf(control) {
  const { name, value } = control;
  if (control.type === "checkbox")
    return control.checked || (ownSettings()[name] ? false : undefined);
  if (value.trim() === "") return undefined;
  if (name === "max-waste") return `${value}%`;
  return control.step === "1" || name === "time-limit" ? Number(value) : value.trim();
}

/** A value counts from the event of this `type` on. One that is not valid undoes the edit. */
export function bind(form, type) {
  let before;
  form.addEventListener("focusin", ({ target }) => (before = draft.options[target.name]));
  form.addEventListener("change", ({ target }) => target.reportValidity());
  form.addEventListener(type, ({ target }) => {
    const { name, validity } = target;
    if (!name) return;
    if (!validity.valid) return change({ options: withOption(draft.options, name, before) });
    const options = BY_PART.includes(name)
      ? withEntry(draft.options, name, "", valueOf(target))
      : withOption(draft.options, name, valueOf(target));
    change({ options });
  });
}
