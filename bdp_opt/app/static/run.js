// Starts, follows, stops and cancels the job that makes a plan.

import { $, clearAlerts, redraw, settings } from "./dom.js";
import { change, draft, fingerprint, request, synchronise } from "./draft.js";
import { progress } from "./progress.js";
import { call, discard, pause } from "./server.js";

const POLL_MS = 200;
const STAGES = {
  waiting: "Waiting to start…",
  reading: "Reading the files…",
  planning: "Looking for a better plan, and for proof that there is none…",
  compiling: "Preparing the solver for this computer. That takes a moment, the first time only…",
  saving: "Drawing up the report…",
};

let isSubmitting = false;
let followed = null;

const planRequest = () => ({ ...request(), kept: draft.kept });

/** Whether the files, the answers or the kept picks have changed since this job. */
export const isOutdated = (job) => fingerprint(job.request) !== fingerprint(planRequest());

export async function plan() {
  if (isSubmitting) return;
  isSubmitting = true;
  try {
    clearAlerts();
    const asked = structuredClone(planRequest());
    const { id } = await call("POST", "page/jobs", { ...asked, previous: draft.plan?.id ?? null });
    if (draft.job) discard(`api/jobs/${draft.job.id}`);
    change({ job: { id, request: asked }, step: "plan" });
  } finally {
    isSubmitting = false;
  }
}

/** Go back to the last plan, or if there is none, to the rules. */
export function cancel() {
  discard(`api/jobs/${draft.job.id}`);
  change({ job: null, step: draft.plan ? "plan" : "rules" });
}

function showProgress(job, limit) {
  const isFirst = job.stage === "planning" && !job.progress.length;
  const isStopping = job.stopping && job.stage !== "saving";
  const stage = isFirst ? "Looking for a first plan…" : STAGES[job.stage ?? "saving"];
  const text = isStopping ? "Stopping, and checking the best plan…" : stage;
  if ($("#stage").textContent !== text) $("#stage").textContent = text;
  $("#cancel").disabled = false;
  $("#stop").disabled = job.stopping || !job.progress.length || job.stage === "saving";
  redraw($("#progress"), ...progress(job, limit));
}

/** Poll the draft's job until it ends. Its plan replaces the last, or it is given an `error`. */
export async function follow() {
  const own = draft.job;
  if (!own || own.error || followed === own.id) return;
  followed = own.id;
  const limit = Number(own.request.options["time-limit"] ?? settings.timeLimit);
  let job = { state: "running", stage: "waiting", progress: [] };
  while (job.state === "running") {
    showProgress(job, limit);
    await pause(POLL_MS);
    if (draft.job?.id !== own.id) return;
    job = await call("GET", `api/jobs/${own.id}`).catch(({ message }) => ({
      error: { kind: "crash", message },
    }));
    if (job.error) await synchronise().catch(() => {}); // Another tab may have cancelled it.
    if (draft.job?.id !== own.id) return;
  }
  if (job.error) return change({ job: { ...own, error: job.error } });
  if (draft.plan) discard(`api/jobs/${draft.plan.id}`);
  change({ job: null, plan: own });
}

export function startRun() {
  $("#cancel").addEventListener("click", cancel);
  $("#stop").addEventListener("click", () => call("POST", `api/jobs/${draft.job.id}/stop`));
}
