// Step 4: the job as it runs, and then its plan or its failure.

import { $, redraw } from "./dom.js";
import { draft } from "./draft.js";
import { failure } from "./failure.js";
import { drawResult, showResult } from "./result.js";
import { lines } from "./server.js";

let loaded = {}; // the job whose view has been asked for, and the view once it is here
let panel = null;

function showPanel(name) {
  for (const each of ["running", "failure", "result"]) $(`#${each}`).hidden = each !== name;
  if (panel === name) return;
  panel = name;
  scrollTo(0, 0);
  $(`#${name} h1`)?.focus({ preventScroll: true });
}

async function load({ id, error }) {
  const own = { id };
  loaded = own;
  const [view, ...parts] = error?.kind === "crash" ? [null] : await lines(`page/jobs/${id}`);
  if (view?.data) view.data.parts = parts;
  own.view = view;
  if (loaded === own && draft.step === "plan") showOutcome();
}

export function showOutcome() {
  const job = draft.job ?? draft.plan;
  if (job === draft.job && !job.error) return showPanel("running");
  if (loaded.id !== job.id) load(job);
  if (loaded.view === undefined) {
    $("#stage").textContent = "Opening the report…";
    $("#stop").disabled = $("#cancel").disabled = true;
    return showPanel("running");
  }
  if (job.error) {
    redraw($("#failure"), ...failure(job.error, loaded.view));
    return showPanel("failure");
  }
  if (!loaded.isDrawn) {
    $("#result").hidden = false; // The pictures measure themselves.
    drawResult(loaded.view);
    loaded.isDrawn = true;
  }
  showResult();
  showPanel("result");
}
