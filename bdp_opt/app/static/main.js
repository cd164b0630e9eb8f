// The four steps, and which of them is shown.

import { showCheck, startCheck, stopReading } from "./check.js";
import { $, alertOf } from "./dom.js";
import { change, draft, loadDraft } from "./draft.js";
import { obstacle, showFiles, startFiles } from "./files.js";
import { showOutcome } from "./outcome.js";
import { setPrinting } from "./result.js";
import { showRules, startRules } from "./rules.js";
import { follow, startRun } from "./run.js";
import { Refusal, download } from "./server.js";

const STEPS = { files: showFiles, check: showCheck, rules: showRules, plan: showOutcome };

const isOpen = (step) =>
  step === "plan" ? Boolean(draft.job ?? draft.plan) : step === "files" || !obstacle();

let shown = null;

function show() {
  const step = isOpen(draft.step) ? draft.step : "files";
  for (const link of document.querySelectorAll("nav a")) {
    const own = link.dataset.step;
    $(`#${own}`).hidden = own !== step;
    link.ariaCurrent = own === step ? "step" : null;
    if (isOpen(own)) link.href = `#${own}`;
    else link.removeAttribute("href");
  }
  if (step !== shown) {
    stopReading();
    if (location.hash !== `#${step}`)
      history[shown ? "pushState" : "replaceState"](null, "", `#${step}`);
    scrollTo(0, 0);
    if (shown)
      [...$(`#${step}`).querySelectorAll("h1")]
        .find((h) => h.offsetParent)
        ?.focus({ preventScroll: true });
    shown = step;
  }
  follow();
  STEPS[step]();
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
  saver.addEventListener("click", () =>
    download(saver, "profile.toml", "POST", "page/profile", draft.options),
  );

await loadDraft(show);
for (const start of [startFiles, startCheck, startRules, startRun]) start();
show();
