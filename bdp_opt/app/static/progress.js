// The best plan and its bound, closing in on each other.

const figure = (value) => value.toLocaleString("en-US", { maximumFractionDigits: 2 });

const percent = (gap) => (gap && gap < 0.0001 ? "<0.01%" : `${figure(100 * gap)}%`);

function tile(title, value, remark, kind = "") {
  const parts = [element("h3", {}, title), element("p", { class: "figure" }, value)];
  return element("div", { class: `card ${kind}` }, ...parts, element("small", {}, remark));
}

/** Time runs to the `limit`, unless that is so far off that the lines would be squeezed. */
function chart(moments, limit) {
  const now = moments.at(-1).seconds;
  const span = Math.max(now, Math.min(limit || Infinity, Math.max(10, 2 * now)), 0.1);
  const top = Math.max(...moments.map((moment) => moment.value));
  const bottom = Math.min(...moments.map((moment) => moment.lower_bound));
  const x = (moment) => (100 * moment.seconds) / span;
  const y = (value) => (top > bottom ? (100 * (top - value)) / (top - bottom) : 50);
  const line = (name) =>
    `M${x(moments[0])} ${y(moments[0][name])}` +
    moments.map((moment) => `H${x(moment)}V${y(moment[name])}`).join("");
  const back = moments.toReversed().map((moment) => `V${y(moment.lower_bound)}H${x(moment)}`);
  const picture = element(
    "svg",
    { viewBox: "0 0 100 100", preserveAspectRatio: "none" },
    element("path", { class: "between", d: `${line("value")}${back.join("")}Z` }),
    element("path", { class: "bound", d: line("lower_bound") }),
    element("path", { class: "best", d: line("value") }),
  );
  const axis = (name, ...texts) =>
    element("div", { class: name }, ...texts.map((text) => element("span", {}, text)));
  const axes = [axis("y", figure(top), figure(bottom)), axis("x", "0 s", `${Math.round(span)} s`)];
  return element("div", { class: "chart", "aria-hidden": true }, axes[0], picture, axes[1]);
}

export function progress({ measure, progress: moments }, limit) {
  const now = moments.at(-1);
  const shown = (text) => (now ? text(now) : "–");
  const cards = element(
    "div",
    { class: "cards" },
    tile(
      "Best plan so far",
      shown((m) => figure(m.value)),
      measure ?? "",
      "best",
    ),
    tile(
      "Proven limit",
      shown((m) => figure(m.lower_bound)),
      "No plan can go below it",
      "bound",
    ),
    tile(
      "Gap",
      shown((m) => percent(m.gap)),
      "The most that is left to gain",
    ),
  );
  return [cards, now ? chart(moments, limit) : element("div", { class: "chart empty" })];
}
