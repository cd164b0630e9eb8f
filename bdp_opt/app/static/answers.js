// Changes to the profile. Each function takes the options, and returns new ones.

import { settings } from "./dom.js";

const STOCK_VERDICTS = ["usable", "blocked"];

/** What is undefined or empty is taken away. */
export function withOption(options, key, value) {
  const { [key]: _, ...rest } = options;
  const isEmpty = value === undefined || (typeof value === "object" && !Object.keys(value).length);
  return isEmpty ? rest : { ...rest, [key]: value };
}

/** For an option that has a value for each name, such as a part's. */
export const withEntry = (options, key, name, value) =>
  withOption(options, key, withOption(options[key] ?? {}, name, value));

function withIgnored(options, name, isIgnored) {
  const others = (options["ignore-column"] ?? []).filter((each) => each !== name);
  return withOption(options, "ignore-column", isIgnored ? [...others, name] : others);
}

/** One that a message offered. Without a `value`, the earlier answer is taken back. */
export function withAnswer(options, { key, name, value }) {
  if (key === "ignore-column") return withIgnored(options, value ?? name, value !== undefined);
  if (key === "status" && value) return withStatus(options, name, value);
  if (key === "column" && value)
    options = withIgnored(options, `${name.split(".")[0]}.${value}`, false);
  return name ? withEntry(options, key, name, value) : withOption(options, key, value);
}

/** As the reader compares names. Punctuation counts only between figures, and in a last sign. */
function plain(name) {
  const text = name.normalize("NFKD").toLowerCase().trim();
  const pieces = text.split(/(?<=\p{N})[^\p{L}\p{N}]+(?=\p{N})/u);
  const words = pieces.map((piece) => piece.replace(/[^\p{L}\p{N}]/gu, "")).join("-");
  return words ? words + text.match(/[+-]*$/)[0] : text;
}

/** A code that the stock and the orders share keeps its meaning in the other table. */
export function withStatus(options, name, verdict) {
  const isOfStock = (each) => STOCK_VERDICTS.includes(each.trim().toLowerCase());
  const verdicts = [verdict];
  for (const [old, said] of Object.entries(options.status ?? {})) {
    if (plain(old) !== plain(name)) continue;
    verdicts.push(...said.split("+").filter((each) => isOfStock(each) !== isOfStock(verdict)));
    options = withEntry(options, "status", old, undefined);
  }
  // A profile cannot hold a name with an equals sign, but the reader takes the wide one alike.
  return withEntry(
    options,
    "status",
    name.replaceAll("=", "\uff1d"),
    [...new Set(verdicts)].join("+"),
  );
}

const namesOf = (columns, field) =>
  columns.filter((column) => field in column.fields).map((column) => column.name);

/** As the reader finds it: by its header as written, by its position, or by its header loosely. */
const columnNamed = (columns, name) =>
  columns.find((column) => column.header === name) ??
  columns.find((column) => `#${column.position}` === name) ??
  columns.find((column) => plain(column.header) === plain(name));

/** A profile may name a field for every table at once. Then each gets an entry of its own. */
function withTablesNamed(options, tables, field) {
  if (options.column?.[field] === undefined) return options;
  const own = tables
    .map(({ kind, columns }) => [`${kind}.${field}`, namesOf(columns, field).join("+")])
    .filter(([, names]) => names);
  const column = withOption(options.column, field, undefined);
  return withOption(options, "column", { ...Object.fromEntries(own), ...column });
}

/** The entries are what counts, since the columns may be shown as they were an answer ago. */
function withoutColumn(options, { kind, columns }, column) {
  for (const [key, named] of Object.entries(options.column ?? {})) {
    if (!key.startsWith(`${kind}.`) || key.endsWith(".sheet")) continue;
    const names = columnNamed(columns, named) ? [named] : named.split("+");
    const rest = names.filter((name) => columnNamed(columns, name.trim()) !== column);
    if (rest.length < names.length)
      options = withEntry(options, "column", key, rest.join("+") || undefined);
  }
  return options;
}

/** Read a column of one of the `tables` as this `field` and no other, or with none, not at all. */
export function withColumn(options, tables, table, column, field) {
  const { kind, columns } = table;
  for (const name of Object.keys(column.fields)) options = withTablesNamed(options, tables, name);
  options = withIgnored(withoutColumn(options, table, column), `${kind}.${column.name}`, !field);
  if (!field) return options;
  const key = `${kind}.${field}`;
  const others =
    options.column?.[key] ??
    namesOf(
      columns.filter((each) => each !== column),
      field,
    ).join("+");
  const isAdded = others && settings.sharedFields.includes(field);
  return withEntry(options, "column", key, isAdded ? `${others}+${column.name}` : column.name);
}
