// A table's first rows, with a menu above each column that says what it was read as.

import { withColumn, withEntry } from "./answers.js";
import { menu, option, settings } from "./dom.js";
import { change, draft } from "./draft.js";

const AS_READ = "*";

/** The reader may have stopped before it came to a column. It may also take one for two fields. */
function fieldMenu(survey, table, column) {
  const groups = Object.entries(settings.fields[table.kind]);
  const fields = Object.keys(column.fields);
  const isPlain = fields.length === 1 && groups.some(([, labels]) => fields[0] in labels);
  const isOpen = !fields.length && !survey.hasChosenColumns && !column.isIgnored;
  const asRead = isOpen ? "Not read yet" : !isPlain && Object.values(column.fields).join(" and ");
  const options = [
    ...(asRead ? [option(AS_READ, asRead)] : []),
    option("", "Not used"),
    ...groups.map(([label, labels]) =>
      element("optgroup", { label }, ...Object.entries(labels).map((each) => option(...each))),
    ),
  ];
  const choose = (field) =>
    field === AS_READ ||
    change({ options: withColumn(draft.options, survey.tables, table, column, field) });
  return menu(options, asRead ? AS_READ : (fields[0] ?? ""), choose, {
    "aria-label": `${settings.tables[table.kind]}, column ${column.header}`,
    "data-key": `${table.kind} ${column.name}`,
  });
}

/** A table of picks is read by its headers alone, here as by the command. */
function readAs(survey, table, column) {
  if (!column.name) return "";
  if (table.kind in settings.fields) return fieldMenu(survey, table, column);
  return element("span", {}, Object.values(column.fields).join(" and ") || "Not used");
}

function sheetMenu({ kind, sheet, sheets }) {
  const choose = (name) =>
    change({ options: withEntry(draft.options, "column", `${kind}.sheet`, name) });
  const options = sheets.map((name) => option(name, `Sheet “${name}”`));
  const attributes = { "aria-label": `${settings.tables[kind]}, sheet`, "data-key": kind };
  return sheets.length > 1 ? menu(options, sheet, choose, attributes) : "";
}

export function preview(survey, table) {
  const { columns, fault } = table;
  const cell = (tag, column, content, number = fault.row) => {
    const isUsed = Object.keys(column.fields).length;
    const isAtFault = column.header === fault.column && (fault.row ?? number) === number;
    const classes = `${isUsed ? "used" : ""} ${isAtFault ? "fault" : ""}`;
    return element(tag, { class: classes }, content);
  };
  const row = (first, cells) => element("tr", {}, element("th", { scope: "row" }, first), ...cells);
  const menus = columns.map((column) => cell("td", column, readAs(survey, table, column), null));
  const head = element(
    "thead",
    {},
    row("Read as", menus),
    row(
      "Row",
      columns.map((column) => cell("th", column, column.header)),
    ),
  );
  const rows = table.rows.map(([number, texts]) =>
    row(
      thousands(number),
      texts.map((text, at) => cell("td", columns[at], text, number)),
    ),
  );
  const title = element(
    "div",
    { class: "title" },
    element("h2", {}, settings.tables[table.kind]),
    element("p", { class: "hint" }, `${table.place} · ${counted(table.count, "row")}`),
    sheetMenu(table),
  );
  const grid = element("table", {}, head, element("tbody", {}, ...rows));
  const frame = element("div", { class: "wide", "data-key": `${table.kind} table` }, grid);
  return element("section", { class: "preview", "data-kind": table.kind }, title, frame);
}
