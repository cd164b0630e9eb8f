// Small parts of the page. `element` is the report's, which lets text in only as text.

export const settings = JSON.parse(document.querySelector("#settings").textContent);

export const $ = (selector) => document.querySelector(selector);

export function button(text, onClick, attributes = {}) {
  const made = element("button", { type: "button", ...attributes }, text);
  // By the second click of a double click, another button may have moved under the pointer.
  made.addEventListener("click", (event) => event.detail > 1 || onClick(made));
  return made;
}

export const option = (value, text) => element("option", { value }, text);

/** Keys step through a closed menu, so what they reach counts only on Enter, or on leaving it. */
export function menu(options, chosen, onChange, attributes) {
  const made = element("select", attributes, ...options);
  let isTyping = false;
  function commit() {
    if (made.value !== chosen) onChange((chosen = made.value));
  }
  made.value = chosen;
  made.addEventListener("keydown", (event) => {
    isTyping = !event.altKey && !["Enter", " ", "Tab"].includes(event.key);
    if (event.key !== "Enter" || made.value === chosen) return;
    event.preventDefault();
    commit();
  });
  made.addEventListener("change", () => isTyping || commit());
  for (const type of ["keyup", "pointerdown"])
    made.addEventListener(type, () => (isTyping = false));
  made.addEventListener("blur", () => setTimeout(commit));
  return made;
}

/** A button that takes something back, named by its `text`. */
export const chip = (text, onRemove) =>
  element(
    "li",
    { class: "chip" },
    element("span", {}, text),
    button("×", onRemove, { "aria-label": `Remove: ${text}` }),
  );

export const chips = (items) => (items.length ? element("ul", { class: "chips" }, ...items) : "");

export const section = (title, ...children) =>
  element("section", {}, element("h2", {}, title), ...children);

export const hint = (...text) => element("p", { class: "hint" }, ...text);

export const heading = (text) => element("h1", { tabindex: -1 }, text);

/** A cell is its content, or an element that is a cell already. */
export function table(headers, rows, attributes = {}) {
  const row = (tag) => (cells) =>
    element(
      "tr",
      {},
      ...cells.map((cell) =>
        cell instanceof HTMLTableCellElement ? cell : element(tag, {}, cell),
      ),
    );
  const head = element("thead", {}, row("th")(headers));
  const made = element("table", attributes, head, element("tbody", {}, ...rows.map(row("td"))));
  return element("div", { class: "wide" }, made);
}

/** Replace the children. Whatever has a `data-key` keeps its focus, scrolling and folding. */
export function redraw(parent, ...children) {
  const keyed = () => [...parent.querySelectorAll("[data-key]")];
  const hadFocus = parent.contains(document.activeElement);
  const before = new Map(
    keyed().map((old) => {
      const { scrollLeft, scrollTop, open } = old;
      return [old.dataset.key, { scrollLeft, scrollTop, open, focus: old.matches(":focus") }];
    }),
  );
  parent.replaceChildren(...children);
  for (const made of keyed().filter((each) => before.has(each.dataset.key))) {
    const { scrollLeft, scrollTop, open, focus } = before.get(made.dataset.key);
    if (open) made.open = true;
    if (scrollLeft || scrollTop) made.scrollTo(scrollLeft, scrollTop);
    if (focus) made.focus({ preventScroll: true });
  }
  if (hadFocus && !parent.contains(document.activeElement)) {
    const next = parent.querySelector(".question :is(button, select)") ?? parent;
    if (next === parent) parent.tabIndex = -1;
    next.focus({ preventScroll: true });
  }
}

/** Shown above every step, until it is closed. */
function banner(message, kind) {
  const alerts = $("#alerts");
  if ([...alerts.querySelectorAll("p")].some((each) => each.textContent === message)) return;
  const close = button("×", () => made.remove(), { "aria-label": "Close" });
  const made = element("div", { class: kind }, element("p", {}, message), close);
  alerts.append(made);
}

export const alertOf = (message) => banner(message, "alert fault");

export const noticeOf = (message) => banner(message, "alert notice");

export const clearNotices = () =>
  $("#alerts")
    .querySelectorAll(".notice")
    .forEach((each) => each.remove());

export const clearAlerts = () => $("#alerts").replaceChildren();
