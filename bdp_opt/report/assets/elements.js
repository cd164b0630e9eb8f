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
