// Helpers that all of the scripts share. Text reaches the page only as text nodes, never as markup.

function element(tag, attributes = {}, ...children) {
  const made = ["svg", "path"].includes(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

const thousands = (count) => count.toLocaleString("en-US");

/** For example "1 order" or "1,200.5 products", from a count or from a quantity's text. */
function counted(value, noun) {
  const text = typeof value === "number" ? thousands(value) : value;
  return `${text} ${noun}${text === "1" ? "" : "s"}`;
}

/** Near enough to draw and to rank by. What is shown is always the exact text. */
const magnitude = (text) => Number(text.replaceAll(",", ""));

const partName = (part) => part.name ?? "No part named";

function fillParts(select, parts) {
  parts.forEach((part, index) =>
    select.append(element("option", { value: index }, partName(part))),
  );
  select.closest("label").hidden = parts.length < 2;
}

const MOST_NAMED = 12;

/** The elements that `show` makes of the first items, and a button that adds the others. */
function firstFew(items, show) {
  const others = items.slice(MOST_NAMED);
  const more = element("button", { type: "button" }, `and ${thousands(others.length)} more`);
  more.addEventListener("click", () => {
    for (const item of others) more.before(show(item));
    more.remove();
  });
  return [...items.slice(0, MOST_NAMED).map(show), others.length ? more : ""];
}

/** The exact total of some quantities' texts, as text. A blank one counts for nothing. */
function added(texts) {
  const pieces = texts.map((text) => text.replaceAll(",", "").split("."));
  const places = pieces.reduce((most, [, fraction = ""]) => Math.max(most, fraction.length), 0);
  const units = pieces.map(([whole, fraction = ""]) => BigInt(whole + fraction.padEnd(places, "0")));
  const sum = units.reduce((sum, each) => sum + each, 0n);
  const one = 10n ** BigInt(places);
  const fraction = `.${String(sum % one).padStart(places, "0")}`.replace(/\.?0*$/, "");
  return thousands(sum / one) + fraction;
}
