// Draws the reader's questions and notes. Each way out that one names is a button or a menu.

import { withAnswer } from "./answers.js";
import { $, button, menu, option } from "./dom.js";
import { change, draft } from "./draft.js";

const IN_FILES = ["lots", "orders", "bom", "keep", "history"];
const IN_SURVEY = { status: ".values input", column: ".preview select" };
IN_SURVEY["ignore-column"] = IN_SURVEY.column;

function goToControl(key) {
  if (IN_FILES.includes(key)) return change({ step: "files" });
  const selector = IN_SURVEY[key] ?? `[name="${key}"]`;
  change({ step: $(`#rules ${selector}`) ? "rules" : "check" });
  $(selector)?.focus();
  $(selector)?.scrollIntoView({ block: "center" });
}

/** `afterAnswer` is called once the profile has the answer. */
export function sentence(pieces, afterAnswer = () => {}) {
  const give = (answer) => {
    change({ options: withAnswer(draft.options, answer) });
    afterAnswer();
  };
  return pieces.map((piece) => {
    if (typeof piece === "string") return piece;
    const { label, answer, control } = piece;
    if (answer) return button(label, () => give(answer), { class: "choice" });
    if (control) return button(label, () => goToControl(control), { class: "link" });
    const options = piece.menu.map((each, index) => option(index, each.label));
    return menu([option("", `${label}…`), ...options], "", (at) => give(piece.menu[at].answer), {
      class: "choice",
      "aria-label": label,
    });
  });
}

export const card = (title, ...children) =>
  element("div", { class: "question", role: "alert" }, element("h2", {}, title), ...children);

export const question = ({ title, message }, afterAnswer) =>
  card(title, element("p", {}, ...sentence(message, afterAnswer)));
