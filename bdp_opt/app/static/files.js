// Step 1: the files, and what each one holds.

import { $, alertOf, button, clearAlerts, menu, option, redraw, settings } from "./dom.js";
import { blank, change, draft, holders } from "./draft.js";
import { Refusal, call, discard } from "./server.js";

const KINDS = { ...settings.tables, keep: "Picks that must stay", history: "Past picks" };
const IN_JSON = { instance: "A whole problem", keep: KINDS.keep, history: KINDS.history };
const IN_SHEETS = ["lots orders", "lots orders bom", "lots bom", "orders bom"];
const NOUNS = { lots: "the stock", orders: "the orders", bom: "the bill of materials" };
const EXAMPLES = { bakery: {}, sausages: { "multi-level": true, "time-limit": 5 } };

const arriving = new Set();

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

/** A file takes the place of an earlier one of its name. A profile replaces the answers. */
async function add(file) {
  if (file.size > settings.maxBytes)
    throw new Refusal(`${file.name}: is larger than the limit of ${settings.limit}.`);
  await file
    .slice(0, 1)
    .arrayBuffer()
    .catch(() => {
      throw new Refusal(`${file.name}: cannot be opened. If it is a folder, drop the files in it.`);
    });
  const { name, size } = file;
  const { id } = await call("POST", `api/files?name=${encodeURIComponent(name)}`, file);
  const { kinds, options, unused, refusal, crash } = await call("GET", `page/files/${id}`);
  if (!kinds) discard(`api/files/${id}`);
  if (refusal || crash) throw new Refusal(refusal ?? `${name}: ${crash}`);
  if (options) {
    unused.forEach(alertOf);
    return change({ options, profile: name });
  }
  const old = draft.files.find((each) => each.name === name);
  const added = { id, name, size, kinds: old?.kinds.length ? old.kinds : kinds };
  const files = old ? draft.files.with(draft.files.indexOf(old), added) : [...draft.files, added];
  change({ files });
  if (old) discard(`api/files/${old.id}`);
}

async function addAll(files) {
  clearAlerts();
  for (const file of files) arriving.add(file);
  const areProfiles = files.every((file) => /\.toml$/i.test(file.name));
  change(areProfiles ? {} : { step: "files" });
  for (const file of files) {
    await add(file).catch((error) => alertOf(error.message));
    arriving.delete(file);
    change({});
  }
  if (!areProfiles && !obstacle()) $("#to-check")?.focus();
}

async function tryExample(name) {
  const load = async (file) =>
    new File([await (await fetch(`assets/${name}/${file}`)).blob()], file);
  const files = await Promise.all(["stock.csv", "orders.csv", "bom.csv"].map(load));
  change({ options: EXAMPLES[name] });
  await addAll(files);
  change({ step: "check" });
}

function remove(file) {
  discard(`api/files/${file.id}`);
  change({ files: draft.files.filter((each) => each !== file) });
}

function startOver() {
  if (!confirm("Remove the files, the answers and the plan?")) return;
  for (const file of draft.files) discard(`api/files/${file.id}`);
  for (const job of [draft.plan, draft.job]) if (job) discard(`api/jobs/${job.id}`);
  clearAlerts();
  change(blank());
}

function bytes(size) {
  return size < 1e6 ? `${Math.ceil(size / 1e3)} kB` : `${(size / 1e6).toFixed(1)} MB`;
}

function row(file, ...controls) {
  const about = [element("b", {}, file.name), element("small", {}, bytes(file.size))];
  return element("li", {}, element("span", {}, ...about), ...controls);
}

/** A workbook may hold several kinds of table, which the value lists. */
function kindOptions({ name, kinds }) {
  if (/\.json$/i.test(name)) return Object.entries(IN_JSON).map((each) => option(...each));
  const several = /\.(csv|tsv|txt)$/i.test(name) ? [] : IN_SHEETS;
  const values = new Set([...Object.keys(KINDS), ...several, kinds.join(" ")].filter(Boolean));
  const text = (value) => value.split(" ").map((kind) => KINDS[kind]);
  return [...values].map((value) => option(value, text(value).join(" + ")));
}

function fileRow(file) {
  const options = kindOptions(file);
  if (!file.kinds.length) options.unshift(option("", "What does it hold?"));
  const choose = (value) => {
    file.kinds = value ? value.split(" ") : [];
    change({});
  };
  return row(
    file,
    menu(options, file.kinds.join(" "), choose, {
      "aria-label": `What ${file.name} holds`,
      "aria-invalid": !file.kinds.length,
      "data-key": file.id,
    }),
    button("Remove", () => remove(file), {
      "aria-label": `Remove ${file.name}`,
      "data-key": `remove ${file.id}`,
    }),
  );
}

export function showFiles() {
  const waiting = [...arriving].map((file) => row(file, element("span", { "aria-busy": true })));
  const rows = [...draft.files.map(fileRow), ...waiting];
  const answers = draft.profile ? `The answers and rules come from ${draft.profile}.` : "";
  const next = button("Check the tables", () => change({ step: "check" }), {
    id: "to-check",
    class: "primary",
    "data-key": "next",
  });
  next.disabled = Boolean(obstacle());
  const state = element("span", { class: "hint", role: "status" }, obstacle() ?? answers);
  const actions = element(
    "div",
    { class: "actions" },
    button("Start over", startOver),
    state,
    next,
  );
  const isEmpty = !rows.length && !draft.plan && !Object.keys(draft.options).length;
  redraw(
    $("#file-list"),
    ...(isEmpty ? [] : [element("ul", { class: "files" }, ...rows), actions]),
  );
  $("#examples").hidden = !isEmpty;
}

export function startFiles() {
  const chooser = $("#chooser");
  for (const [id, accept] of Object.entries({ choose: "", "load-profile": ".toml" }))
    $(`#${id}`).addEventListener("click", () => Object.assign(chooser, { accept }).click());
  chooser.addEventListener("change", () => {
    addAll([...chooser.files]);
    chooser.value = "";
  });
  for (const example of document.querySelectorAll(".example"))
    example.addEventListener("click", () => tryExample(example.value));

  addEventListener("beforeunload", (event) => arriving.size && event.preventDefault());
  const onDrag = (type, isOver) =>
    addEventListener(type, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dragging", isOver);
      if (type === "drop") addAll([...event.dataTransfer.files]);
    });
  onDrag("dragover", true);
  onDrag("dragleave", false);
  onDrag("drop", false);
}
