// Step 1: the files, and what each one holds.

import { withEntry } from "./answers.js";
import { $, button, menu, option, redraw, settings } from "./dom.js";
import { change, draft } from "./draft.js";
import {
  addFiles,
  arriving,
  obstacle,
  removeEverything,
  removeFile,
  tryExample,
} from "./uploads.js";

const KINDS = settings.tables;
const IN_JSON = { instance: "A whole problem", keep: KINDS.keep, history: KINDS.history };
const IN_SHEETS = ["lots orders", "lots orders bom", "lots bom", "orders bom"];

async function add(files) {
  await addFiles([...files]);
  if (draft.step === "files" && !obstacle()) $("#to-check").focus();
}

function startOver() {
  if (confirm("Remove the files, the answers and the plan?")) removeEverything();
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

/** The reader looks for a BOM in the workbook of the stock and the orders, unless told not to. */
function withBomSheet(options, { guess }, kinds) {
  if (kinds === "lots orders" && guess.includes("bom"))
    return withEntry(options, "column", "bom.sheet", "");
  const isBackOn = kinds.includes("bom") && options.column?.["bom.sheet"] === "";
  return isBackOn ? withEntry(options, "column", "bom.sheet", undefined) : options;
}

function fileRow(file) {
  const options = kindOptions(file);
  if (!file.kinds.length) options.unshift(option("", "What does it hold?"));
  const choose = (value) => {
    const placed = { ...file, kinds: value ? value.split(" ") : [] };
    change({
      files: draft.files.map((each) => (each.id === file.id ? placed : each)),
      options: withBomSheet(draft.options, file, value),
    });
  };
  return row(
    file,
    menu(options, file.kinds.join(" "), choose, {
      "aria-label": `What ${file.name} holds`,
      "aria-invalid": !file.kinds.length,
      "data-key": file.id,
    }),
    button("Remove", () => removeFile(file), {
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
    add(chooser.files);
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
      if (type === "drop") add(event.dataTransfer.files);
    });
  onDrag("dragover", true);
  onDrag("dragleave", false);
  onDrag("drop", false);
}
