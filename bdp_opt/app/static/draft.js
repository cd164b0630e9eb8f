// All that the planner has said. The server keeps a copy, so that a reload loses nothing.

import { noticeOf } from "./dom.js";
import { call } from "./server.js";

/**
 * - `files` are {id, name, size, guess, kinds}. They may be an example's.
 * - `options` is the profile, which may have come from the file `profile`.
 * - `kept` has the picks that are to stay.
 * - `plan` is the last job that gave a plan, and `job` a later one that is running or has failed.
 *   Each is {id, request}.
 */
export const blank = () => ({
  step: "files",
  files: [],
  isExample: false,
  options: {},
  profile: null,
  kept: [],
  plan: null,
  job: null,
});

export const draft = blank();

let revision = 0; // of the server's copy, when we last saw it
let agreed; // and what it held
let exchanges = Promise.resolve(); // with the server, which go one by one
let isSaved = true;
let onChange;

export async function loadDraft(listener) {
  const saved = await call("GET", "page/draft");
  Object.assign(draft, saved.content);
  revision = saved.revision;
  agreed = substanceOf(draft);
  onChange = listener;
}

export function change(fields) {
  Object.assign(draft, fields);
  isSaved = false;
  synchronise();
  onChange();
}

/** Save what has changed here, unless another tab has saved first. Then its draft counts. */
export function synchronise() {
  const next = exchanges.then(exchange);
  exchanges = next.catch(() => {});
  return next;
}

async function exchange() {
  const content = isSaved ? undefined : structuredClone(draft);
  isSaved = true;
  const answer = await call("PUT", "page/draft", { revision, content });
  const before = agreed;
  revision = answer.revision;
  agreed = substanceOf(answer.content ?? content) ?? before;
  if (!answer.content || agreed === substanceOf(draft)) return;
  if (agreed === before) {
    isSaved = false; // The other tab has only turned to another step.
    return exchange();
  }
  document.activeElement.blur();
  Object.assign(draft, answer.content, { step: draft.step });
  noticeOf(
    "Another tab has changed the files, the answers or the plan. This one now shows the same.",
  );
  onChange();
}

const substanceOf = (content) => content && fingerprint({ ...content, step: null });

export const holders = (kind) => draft.files.filter((file) => file.kinds.includes(kind));

/** What the files and the answers ask for, as a job takes it. */
export function request() {
  const ids = (kind) => holders(kind).map((file) => file.id);
  const files = { keep: ids("keep"), history: ids("history") };
  for (const kind of ["lots", "orders", "bom", "instance"]) files[kind] = ids(kind)[0] ?? null;
  return { files, options: draft.options };
}

/** The same for equal values, in whatever order their keys came. */
export const fingerprint = (value) =>
  JSON.stringify(value, (_, each) =>
    each?.constructor === Object ? Object.entries(each).sort(([a], [b]) => (a < b ? -1 : 1)) : each,
  );
