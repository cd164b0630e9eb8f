// Changes to the profile. Each function takes the options, and returns new ones.

import { settings } from "./dom.js";

const STOCK_VERDICTS = ["usable", "blocked"];

const isEmpty = (value) => value === undefined || (typeof value === "object" && !size(value));
const size = (value) => Object.keys(value).length;

function withValue(object, key, value) {
  const { [key]: _, ...rest } = object;
  return isEmpty(value) ? rest : { ...rest, [key]: value };
}

/** Set an option, or with a `name` one entry of it. Without a `value`, it is taken away. */
export function withOption(options, key, name, value) {
  if (name === undefined || name === null) return withValue(options, key, value);
  if (key !== "ignore-column")
    return withValue(options, key, withValue(options[key] ?? {}, name, value));
  const others = (options[key] ?? []).filter((each) => each !== name);
  return withValue(options, key, value ? [...others, name] : others);
}

/** An answer that a message offered. */
export function withAnswer(options, { key, name, value }) {
  if (key === "status") return withStatus(options, name, value);
  if (key === "ignore-column") return withOption(options, key, value, true);
  return withOption(options, key, name, value);
}

/** The reader takes no notice of case or punctuation in a status, so neither do we. */
const plain = (name) =>
  name
    .normalize("NFKD")
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, "") || name;

/** A code that the stock and the orders share keeps its meaning in the other table. */
export function withStatus(options, name, verdict) {
  const isOfStock = (each) => STOCK_VERDICTS.includes(each.trim().toLowerCase());
  const verdicts = [verdict];
  for (const [old, said] of Object.entries(options.status ?? {})) {
    if (plain(old) !== plain(name)) continue;
    verdicts.push(...said.split("+").filter((each) => isOfStock(each) !== isOfStock(verdict)));
    options = withOption(options, "status", old);
  }
  // A profile cannot hold a name with an equals sign.
  return withOption(options, "status", name.replaceAll("=", ":"), [...new Set(verdicts)].join("+"));
}

const namesOf = (columns, field) =>
  columns.filter((column) => field in column.fields).map((column) => column.name);

/** A profile may name a field for every table at once. Then each gets an entry of its own. */
function withTablesNamed(options, tables, field) {
  if (options.column?.[field] === undefined) return options;
  const own = tables
    .map(({ kind, columns }) => [`${kind}.${field}`, namesOf(columns, field).join("+")])
    .filter(([, names]) => names);
  const { [field]: _, ...column } = options.column;
  return withOption(options, "column", null, { ...Object.fromEntries(own), ...column });
}

/** Read a column of one of the `tables` as this `field` and no other, or with none, not at all. */
export function withColumn(options, tables, { kind, columns }, column, field) {
  const rest = columns.filter((each) => each !== column);
  const others = (name) => (settings.sharedFields.includes(name) ? namesOf(rest, name) : []);
  const read = Object.keys(column.fields);
  for (const name of read) options = withTablesNamed(options, tables, name);
  for (const [key, named] of Object.entries(options.column ?? {})) {
    const [table, name] = key.split(".");
    if (table === kind && name !== "sheet" && (named === column.name || read.includes(name)))
      options = withOption(options, "column", key, others(name).join("+") || undefined);
  }
  options = withOption(options, "ignore-column", `${kind}.${column.name}`, !field);
  const names = [...others(field), column.name].join("+");
  return field ? withOption(options, "column", `${kind}.${field}`, names) : options;
}
