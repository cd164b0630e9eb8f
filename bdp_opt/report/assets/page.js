// Starts each plan's views when it is first shown.

const plans = [...document.querySelectorAll(".plan")];
const views = new Map();

function start(plan) {
  const source = plan.querySelector("script");
  if (!source) return [];
  const data = JSON.parse(source.textContent);
  return [
    data.genealogy
      ? new Genealogy(plan.querySelector(".genealogy"), data)
      : new Explorer(plan.querySelector(".explorer"), data),
    new PickList(plan.querySelector(".picks"), data),
  ];
}

function showPlan(index) {
  plans.forEach((plan, other) => (plan.hidden = other !== index));
  if (plans[index] && !views.has(plans[index])) views.set(plans[index], start(plans[index]));
}

function setPrinting(isPrinting) {
  for (const view of views.get(plans.find((plan) => !plan.hidden)) ?? [])
    view.setPrinting(isPrinting);
  if (isPrinting) for (const details of document.querySelectorAll("details")) details.open = true;
}

const instances = document.querySelector("#instance");
instances?.addEventListener("change", () => showPlan(instances.selectedIndex));
addEventListener("submit", (event) => event.preventDefault());
addEventListener("beforeprint", () => setPrinting(true));
addEventListener("afterprint", () => setPrinting(false));
showPlan(instances?.selectedIndex ?? 0);
