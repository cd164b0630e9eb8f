// Step 2: what the reader made of the files. Each answer has them read again.

import { withAnswer } from "./answers.js";
import { $, button, chip, chips, hint, redraw, section } from "./dom.js";
import { change, draft, holders } from "./draft.js";
import { bind, fill } from "./forms.js";
import { card, question, sentence } from "./messages.js";
import { preview } from "./preview.js";
import { forgetReading, read, surveyed } from "./survey.js";
import { values } from "./values.js";

const MOST_INLINE = 3;
const NOTHING_LEFT_OUT = "Nothing, apart from any rows with a quantity of 0.";

function note({ message, cases, count }, key) {
  const words = sentence(message);
  if (!count) return element("li", {}, ...words, String(message.at(-1)).endsWith(".") ? "" : ".");
  if (count <= MOST_INLINE) {
    const listed = cases.flatMap((each, at) => [at ? ", " : ": ", ...sentence(each)]);
    return element("li", {}, ...words, ...listed, ".");
  }
  const more = count > cases.length ? [[`and ${thousands(count - cases.length)} more`]] : [];
  const all = [...cases, ...more].map((each) => element("li", {}, ...sentence(each)));
  const summary = element("summary", {}, `${cases[0][0]} and ${thousands(count - 1)} more`);
  const details = element("details", { "data-key": key }, summary, element("ul", {}, ...all));
  return element("li", {}, ...words, ":", details);
}

function parts(survey) {
  if (survey.crash) {
    const again = button("Try again", () => {
      forgetReading();
      showCheck();
    });
    return [card("The files could not be read", true, element("p", {}, survey.crash), again)];
  }
  const notes = (name, test) => survey.notes.filter(test).map((each, at) => note(each, name + at));
  const list = (items) => element("ul", { class: "findings" }, ...items);
  const warnings = notes("warning", (each) => each.isWarning);
  const omissions = notes("omission", (each) => each.isOmission);
  const remarks = notes("remark", (each) => !each.isWarning && !each.isOmission);
  const doubts = element("h2", {}, `${counted(warnings.length, "thing")} to look at`);
  return [
    survey.question && question(survey.question),
    warnings.length && element("div", { class: "caution warnings" }, doubts, list(warnings)),
    ...survey.tables.map((table) => preview(survey, table)),
    survey.values.length && values(survey.values),
    survey.totals &&
      section("Left out", omissions.length ? list(omissions) : hint(NOTHING_LEFT_OUT)),
    remarks.length && section("Also noted", list(remarks)),
  ].filter(Boolean);
}

const takeBack = ({ key, name, label }) =>
  chip(label, () => change({ options: withAnswer(draft.options, { key, name }) }));

function statusOf(survey, isBusy) {
  if (isBusy) return ["Reading the files…", "Reading…"];
  if (survey.totals) return [`Found ${survey.totals}.`, ""];
  return [
    "The files cannot be planned until this is settled.",
    "First settle the point at the top.",
  ];
}

let drawn;

export function showCheck() {
  read(showCheck);
  const { survey, isBusy } = surveyed();
  const [status, nextStep] = statusOf(survey, isBusy);
  $("#totals").textContent = status;
  $("#check-state").textContent = nextStep;
  $("#survey").ariaBusy = $("#check-state").ariaBusy = isBusy ? "true" : null;
  $("#to-rules").disabled = isBusy || !survey.totals;
  $("#formats").hidden = holders("instance").length > 0;
  fill($("#formats"));
  if (survey === drawn) return;
  drawn = survey;
  redraw($("#survey"), ...(survey ? parts(survey) : []));
  redraw($("#answers"), chips(survey?.answers?.map(takeBack) ?? []));
}

export function startCheck() {
  bind($("#formats"), "change");
  $("#to-rules").addEventListener("click", () => change({ step: "rules" }));
}
