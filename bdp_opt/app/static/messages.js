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

/** The draft's fields under an answer. A sheet of picks is read by giving its file that kind too. */
function answered({ files, options }, answer) {
  if (!IN_FILES.includes(answer.key)) return { files, options: withAnswer(options, answer) };
  const extended = (file) => ({ ...file, kinds: [...new Set([...file.kinds, answer.key])] });
  return {
    options,
    files: files.map((file) => (file.name === answer.value ? extended(file) : file)),
  };
}

/** `afterAnswer` is called once the draft has the answer. */
export function sentence(pieces, afterAnswer = () => {}) {
  const give = (answers) => {
    change(answers.reduce(answered, draft));
    afterAnswer();
  };
  return pieces.map((piece) => {
    if (typeof piece === "string") return piece;
    const { label, answers } = piece;
    const isOn = answers?.[0].value === true && draft.options[answers[0].key];
    const control = isOn ? answers[0].key : piece.control;
    if (control)
      return button(isOn ? `“${label}”` : label, () => goToControl(control), { class: "link" });
    if (answers) return button(label, () => give(answers), { class: "choice" });
    const options = piece.menu.map((each, index) => option(index, each.label));
    return menu(
      [option("", `${label}…`), ...options],
      "",
      (at) => at && give(piece.menu[at].answers),
      {
        class: "choice",
        "aria-label": label,
      },
    );
  });
}

export function card(title, isFault, ...children) {
  const attributes = { class: isFault ? "question fault" : "question", role: "alert" };
  return element("div", attributes, element("h2", {}, title), ...children);
}

export const question = ({ title, message, isFault }, afterAnswer) =>
  card(title, isFault, element("p", {}, ...sentence(message, afterAnswer)));
