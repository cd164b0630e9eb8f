// The four steps, and which of them is shown.

import { showCheck, startCheck } from "./check.js";
import { $, alertOf, clearNotices } from "./dom.js";
import { change, draft, loadDraft, synchronise } from "./draft.js";
import { showFiles, startFiles } from "./files.js";
import { showOutcome } from "./outcome.js";
import { setPrinting } from "./result.js";
import { showRules, startRules } from "./rules.js";
import { follow, startRun } from "./run.js";
import { Refusal, download } from "./server.js";
import { forgetReading, surveyed } from "./survey.js";
import { obstacle } from "./uploads.js";

const STEPS = { files: showFiles, check: showCheck, rules: showRules, plan: showOutcome };

const isOpen = (step) =>
  step === "plan" ? Boolean(draft.job ?? draft.plan) : step === "files" || !obstacle();

let shown = null;

function show() {
  const step = [draft.step, "rules", "files"].find(isOpen);
  for (const link of document.querySelectorAll("nav a")) {
    const own = link.dataset.step;
    $(`#${own}`).hidden = own !== step;
    link.ariaCurrent = own === step ? "step" : null;
    if (isOpen(own)) link.href = `#${own}`;
    else link.removeAttribute("href");
  }
  if (step !== shown) enter(step);
  follow();
  STEPS[step]();
}

function enter(step) {
  if (surveyed().isBusy) forgetReading();
  if (location.hash !== `#${step}`)
    history[shown ? "pushState" : "replaceState"](null, "", `#${step}`);
  scrollTo(0, 0);
  if (shown) {
    clearNotices();
    const headings = [...$(`#${step}`).querySelectorAll("h1")];
    headings.find((each) => each.offsetParent)?.focus({ preventScroll: true });
  }
  shown = step;
}

function saveProfile(saver) {
  const form = saver.form ?? $("#formats");
  if (form.reportValidity()) download(saver, "profile.toml", "POST", "page/profile", draft.options);
}

addEventListener("unhandledrejection", (event) => {
  alertOf(event.reason.message);
  if (event.reason instanceof Refusal) event.preventDefault();
});
addEventListener("submit", (event) => event.preventDefault());
addEventListener("beforeprint", () => setPrinting(true));
addEventListener("afterprint", () => setPrinting(false));
addEventListener("hashchange", () => {
  const step = location.hash.slice(1);
  if (Object.hasOwn(STEPS, step)) change({ step });
});
for (const saver of document.querySelectorAll(".save-profile"))
  saver.addEventListener("click", () => saveProfile(saver));

await loadDraft(show);
for (const start of [startFiles, startCheck, startRules, startRun]) start();
addEventListener("focus", synchronise);
show();
