// A plan: the report, what has changed since the last one, and the downloads.

import { $, button, heading, hint, redraw, section, table } from "./dom.js";
import { draft } from "./draft.js";
import { keepingPickList } from "./kept.js";
import { isOutdated, plan } from "./run.js";
import { download, pause } from "./server.js";
import { obstacle } from "./uploads.js";

const DOWNLOADS = { "report.html": "Report", "picks.csv": "CSV", "result.json": "JSON" };
const JUMPS = { ".explorer, .genealogy": "Trace a lot", ".picks": "See the picks" };
const FIRST_CHANGES = 8;

let picture = null;
let pickList = null;

function badges({ data, isProven, warnings, unplanned, purchases }) {
  const badge = (kind, text) => element("li", { class: kind }, text);
  return element(
    "ul",
    { class: "badges" },
    badge("warn outdated", "Out of date"),
    data ? badge("good", "Checked against every rule") : "",
    data && isProven ? badge("good", "Proven best") : "",
    warnings ? badge("warn", `${counted(warnings, "warning")} about the input`) : "",
    unplanned ? badge("warn", `${counted(unplanned, "order")} left out`) : "",
    purchases.length ? badge("warn", `${counted(purchases.length, "lot")} to buy`) : "",
  );
}

function changes({ summary, rows, count }) {
  const stacked = (picks) =>
    element(
      "td",
      {},
      ...(picks.length ? picks : ["Nothing"]).map((pick) => element("p", {}, pick)),
    );
  const listed = (some) =>
    table(
      ["Order", "Part", "Before", "Now"],
      some.map(([order, part, before, now]) => [order, part ?? "", stacked(before), stacked(now)]),
    );
  const shown = element("div", {}, count ? listed(rows.slice(0, FIRST_CHANGES)) : "");
  const all = count > rows.length ? `the first ${thousands(rows.length)} of` : "all";
  const more = button(`Show ${all} ${thousands(count)}`, () => redraw(shown, listed(rows)));
  if (count > FIRST_CHANGES) shown.append(more);
  const made = section("What changed", hint(summary), shown);
  made.className = "changes";
  return made;
}

function goTo(place) {
  place.scrollIntoView();
  place.querySelector("input").focus({ preventScroll: true });
}

/** The view's HTML is the report's own, from templates that escape all text. */
export async function drawResult(view) {
  const article = $("#result article");
  article.innerHTML = view.html;
  const title = heading(view.headline);
  title.className = "verdict";
  const jump = ([name, text]) =>
    button(text, () => goTo(article.querySelector(name)), { class: "link" });
  const jumps = view.data ? Object.entries(JUMPS).map(jump) : [];
  article.prepend(element("div", { class: "standing" }, badges(view), ...jumps), title);
  if (view.changes) article.insertBefore(changes(view.changes), article.querySelector("section"));
  picture = pickList = null;
  if (!view.data) return;
  const [Picture, place] = view.data.genealogy
    ? [Genealogy, ".genealogy"]
    : [Explorer, ".explorer"];
  picture = new Picture(article.querySelector(place), view.data);
  await pause(); // On a large plant, each of the two takes a moment.
  pickList = keepingPickList(article.querySelector(".picks"), view);
  pickList.refresh();
}

export function setPrinting(isPrinting) {
  for (const view of [picture, pickList]) view?.setPrinting(isPrinting);
  if (isPrinting)
    for (const details of $("#result").querySelectorAll("details")) details.open = true;
}

/** A plan that no longer fits the files, the rules or the kept picks must not look current. */
export function showResult() {
  const [{ id }, isOld] = [draft.plan, isOutdated(draft.plan)];
  $("#result").classList.toggle("old", isOld);
  const saver = (name, text, kind = "") =>
    button(text, (own) => download(own, name, "GET", `api/jobs/${id}/${name}`), {
      class: kind,
      "data-key": name,
    });
  const again = button("Plan again", plan, {
    class: isOld ? "primary" : "",
    "data-key": "again",
  });
  again.disabled = Boolean(obstacle());
  const state = isOld ? "This plan is without your latest changes." : "";
  redraw(
    $("#result .actions"),
    again,
    element("span", { class: "worse", role: "status" }, state),
    ...Object.entries(DOWNLOADS).map((each) => saver(...each)),
    saver("picks.xlsx", "Download the pick list", isOld ? "" : "primary"),
  );
  pickList?.refresh();
}
