// Step 4: the job as it runs, and then its plan or its failure.

import { $, redraw } from "./dom.js";
import { change, draft } from "./draft.js";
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

async function viewOf({ id, error }) {
  if (error?.kind === "crash") return null;
  const [view, ...parts] = await lines(`page/jobs/${id}`);
  if (view.data) view.data.parts = parts;
  return view;
}

/** A job that has been deleted, by a script or another tab, is dropped from the draft. */
async function load(job) {
  const own = { id: job.id };
  loaded = own;
  try {
    own.view = await viewOf(job);
  } catch (error) {
    if (loaded === own) change({ step: "rules", [job.error ? "job" : "plan"]: null });
    throw error;
  }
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
    redraw($("#failure"), ...failure(job, loaded.view));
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
