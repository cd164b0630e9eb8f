// Step 2: what the reader made of the files. Each answer has them read again.

import { withOption } from "./answers.js";
import { $, button, chip, chips, hint, redraw, section } from "./dom.js";
import { change, draft, fingerprint, request } from "./draft.js";
import { bind, fill } from "./forms.js";
import { card, question, sentence } from "./messages.js";
import { preview } from "./preview.js";
import { call } from "./server.js";
import { values } from "./values.js";

const ONLY_FOR_PLANNING = ["allow-shortage", "buy", "method", "seed", "threads", "time-limit"];
const MOST_INLINE = 3;

let latest = { asked: null, survey: null, isBusy: false };

/** The objective and the rules that a whole problem in JSON brings along. */
export const ownSettings = () => latest.survey?.settings ?? {};

/** Read the files, unless they have been read just so. `then` is called when that is done. */
export async function read(then) {
  const { files, options } = request();
  const reading = ONLY_FOR_PLANNING.reduce((rest, key) => withOption(rest, key), options);
  const asked = fingerprint([files, reading]);
  latest.then = then;
  if (asked === latest.asked) return;
  latest.control?.abort();
  const source = fingerprint(files);
  const survey = source === latest.source ? latest.survey : null;
  const own = { asked, source, survey, then, isBusy: true, control: new AbortController() };
  latest = own;
  own.survey = await call(
    "POST",
    "page/survey",
    { files, options: reading },
    own.control.signal,
  ).catch((error) => ({ crash: error.message }));
  own.isBusy = false;
  if (latest === own) own.then();
}

export function stopReading() {
  if (!latest.isBusy) return;
  latest.control.abort();
  latest = { ...latest, asked: null, isBusy: false };
}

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
      latest.asked = null;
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
      section("Left out", omissions.length ? list(omissions) : hint("No row was left out.")),
    remarks.length && section("Also noted", list(remarks)),
  ].filter(Boolean);
}

const takeBack = ({ key, name, label }) =>
  chip(label, () => change({ options: withOption(draft.options, key, name) }));

let drawn;

export function showCheck() {
  read(showCheck);
  const { survey, isBusy } = latest;
  const isRead = Boolean(survey?.totals) && !isBusy;
  const found = isRead
    ? `Found ${survey.totals}.`
    : "The files cannot be planned until this is settled.";
  $("#totals").textContent = isBusy ? "Reading the files…" : found;
  $("#check-state").textContent = isBusy
    ? "Reading…"
    : isRead
      ? ""
      : "First settle the question at the top.";
  $("#survey").ariaBusy = $("#check-state").ariaBusy = isBusy ? "true" : null;
  $("#to-rules").disabled = !isRead;
  fill($("#formats"), { ...ownSettings(), ...draft.options });
  if (survey === drawn) return;
  drawn = survey;
  redraw($("#survey"), ...(survey ? parts(survey) : []));
  redraw($("#answers"), chips(survey?.answers?.map(takeBack) ?? []));
}

export function startCheck() {
  bind($("#formats"), ownSettings);
  $("#to-rules").addEventListener("click", () => change({ step: "rules" }));
}
