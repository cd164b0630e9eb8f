// Takes files into the draft, and out of it.

import { alertOf, clearAlerts, noticeOf, settings } from "./dom.js";
import { blank, change, draft, holders } from "./draft.js";
import { Refusal, call, discard } from "./server.js";

const NOUNS = { lots: "the stock", orders: "the orders", bom: "the bill of materials" };
const EXAMPLES = { bakery: {}, sausages: { "multi-level": true, "time-limit": 5 } };

/** The tables that have been dropped, and are not yet in the draft. */
export const arriving = new Set();

/** What keeps the files from being read, if anything does. */
export function obstacle() {
  if (arriving.size) return "Looking at the files…";
  const unknown = draft.files.find((file) => !file.kinds.length);
  if (unknown) return `Say what ${unknown.name} holds, or remove it.`;
  const problems = holders("instance");
  for (const [kind, noun] of Object.entries(NOUNS)) {
    const names = [...problems, ...holders(kind)].map((file) => file.name);
    if (names.length > 1) return `${names.join(" and ")} each hold ${noun}. Change or remove one.`;
    if (!names.length && kind !== "bom") return `Add a file with ${noun}.`;
  }
  return null;
}

/** Store the file, and give its id with what the server makes of it. */
async function upload(file) {
  const { name, size } = file;
  if (size > settings.maxBytes)
    throw new Refusal(`${name}: is larger than the limit of ${settings.limit}.`);
  await file
    .slice(0, 1)
    .arrayBuffer()
    .catch(() => {
      throw new Refusal(`${name}: cannot be opened. If it is a folder, drop the files in it.`);
    });
  const { id } = await call("POST", `api/files?name=${encodeURIComponent(name)}`, file);
  const { refusal, crash, ...found } = await call("GET", `page/files/${id}`);
  if (!found.kinds) discard(`api/files/${id}`);
  if (refusal || crash) throw new Refusal(refusal ?? `${name}: ${crash}`);
  return { id, ...found };
}

async function addProfile(file) {
  const { options, unused } = await upload(file);
  change({ options, profile: file.name });
  noticeOf(`The answers and rules are now those of ${file.name}.`);
  unused.forEach(alertOf);
}

/** It takes the place of an earlier file of its name, if they seem to hold the same table. */
async function addTable(file) {
  const { name, size } = file;
  const { id, kinds } = await upload(file);
  const guess = kinds.join(" ");
  const old = draft.files.find((each) => each.name === name && each.guess === guess);
  const added = { id, name, size, guess, kinds: old?.kinds ?? kinds };
  change({
    files: old ? draft.files.map((each) => (each === old ? added : each)) : [...draft.files, added],
  });
  if (!old) return;
  discard(`api/files/${old.id}`);
  noticeOf(`${name} has replaced the earlier file of that name.`);
}

export async function addFiles(files) {
  const tables = files.filter((file) => !/\.toml$/i.test(file.name));
  if (draft.isExample && tables.length) removeExample();
  clearAlerts();
  for (const file of tables) arriving.add(file);
  if (tables.length) change({ step: "files" });
  const refuse = ({ message }) => alertOf(message);
  for (const file of files) if (!tables.includes(file)) await addProfile(file).catch(refuse);
  for (const file of tables) {
    await addTable(file).catch(refuse);
    arriving.delete(file);
    change({});
  }
}

export async function tryExample(name) {
  const load = async (file) =>
    new File([await (await fetch(`assets/${name}/${file}`)).blob()], file);
  change({ options: EXAMPLES[name] });
  await addFiles(await Promise.all(["stock.csv", "orders.csv", "bom.csv"].map(load)));
  change({ step: "check", isExample: true });
}

/** Its rules must not stay behind for the planner's own files, but a profile that they gave does. */
function removeExample() {
  const { options, profile } = draft;
  removeEverything();
  if (profile) change({ options, profile });
}

export function removeFile({ id }) {
  if (draft.isExample && draft.files.length === 1) return removeExample();
  discard(`api/files/${id}`);
  change({ files: draft.files.filter((file) => file.id !== id) });
}

export function removeEverything() {
  for (const file of draft.files) discard(`api/files/${file.id}`);
  for (const job of [draft.plan, draft.job]) if (job) discard(`api/jobs/${job.id}`);
  clearAlerts();
  change(blank());
}
