// The panel of weights and caps. They are kept by objective, so they carry over to another run.
"use strict";

const EQUAL_WEIGHT = 0.5;
const weightByName = new Map();
const capByName = new Map();

const weightOf = (name) => weightByName.get(name) ?? EQUAL_WEIGHT;
const capOf = (name) => capByName.get(name) ?? null;

function preferences(run) {
  const names = run.objectives.map((objective) => objective.name);
  return { weights: names.map(weightOf), caps: names.map(capOf), rule: byId("rule").value };
}

function resetPreferences() {
  weightByName.clear();
  capByName.clear();
  filters.clear();
  byId("price").value = "";
  byId("rule").value = "sum";
}

function weightSlider({ name }, onChange) {
  const shown = element("span", {}, weightOf(name).toFixed(2));
  const slider = element("input", { type: "range", min: 0, max: 1, step: 0.01 });
  Object.assign(slider, { value: weightOf(name), ariaLabel: `Weight of ${name}` });
  slider.oninput = () => {
    weightByName.set(name, slider.valueAsNumber);
    shown.textContent = slider.valueAsNumber.toFixed(2);
    onChange();
  };
  return element("label", {}, "weight", slider, shown);
}

function capField({ name, unit }, onChange) {
  const field = element("input", { type: "number", step: "any", value: capOf(name) ?? "" });
  field.placeholder = "no cap";
  field.ariaLabel = `${name} at most`;
  field.oninput = () => {
    capByName.set(name, Number.isFinite(field.valueAsNumber) ? field.valueAsNumber : null);
    onChange();
  };
  return element("label", {}, "at most", field, muted(unit, "span"));
}

function legend({ name }, { best, worst }) {
  const span = muted(`${figure(best, 4)} to ${figure(worst, 4)}`, "span");
  return element("legend", {}, `${name} `, span);
}

function buildPreferences(run, onChange) {
  byId("choosing").hidden = run.values.length < 2;
  if (byId("choosing").hidden) return;
  const spans = ranges(run.values);
  const groups = run.objectives.map((objective, k) =>
    element(
      "fieldset",
      {},
      legend(objective, spans[k]),
      weightSlider(objective, onChange),
      capField(objective, onChange),
    ),
  );
  byId("preferences").replaceChildren(...groups);
}

const isLeft = (run, row) =>
  passesFilters(run, row) && withinCaps(run.values[row], preferences(run).caps);
const rowsLeft = (run) => [...run.values.keys()].filter((row) => isLeft(run, row));

// The filters narrow the front itself, and so the scale of the memberships. The caps do not.
function compromiseOf(run) {
  const rows = filteredRows(run);
  if (run.values.length < 2 || !rows.length) return null;
  const values = rows.map((row) => run.values[row]);
  return rows[bestCompromise(values, preferences(run))] ?? null;
}

function whyNoChoice(run, { weights, caps }) {
  if (!weights.some((weight) => weight > 0)) return "All weights are zero. Raise one.";
  if (!filteredRows(run).length) return "No point passes the filters. Widen or clear one.";
  const spans = ranges(run.values);
  const k = caps.findIndex((cap, column) => cap !== null && cap < spans[column].best);
  if (k < 0)
    return `No point is within all the caps${filters.size ? " and filters" : ""}. Raise one.`;
  const { name, unit } = run.objectives[k];
  const looksEqual = figure(spans[k].best) === figure(caps[k]);
  const least = withUnit(spans[k].best, unit, looksEqual ? 12 : 7);
  return `No point is within all the caps: the least ${name} is ${least}.`;
}

function pythonCall(run, { weights, caps, rule }) {
  const list = (values) => `[${values.map((value) => value ?? "None").join(", ")}]`;
  const call = (f) => `best_compromise(${f}, ${list(weights)}, caps=${list(caps)}, rule="${rule}")`;
  const rows = filteredRows(run);
  if (rows.length === run.values.length) return call("result.F");
  return `(rows := ${list(rows)})[${call("result.F[rows]")}]`;
}

function showChoice(run, choice) {
  if (byId("choosing").hidden) return;
  const wishes = preferences(run);
  const left = rowsLeft(run).length;
  const isCapped = wishes.caps.some((cap) => cap !== null);
  const by = [isCapped && "caps", filters.size && "filters"].filter(Boolean).join(" and ");
  const among = left < run.values.length ? `, of the ${left} within the ${by}` : "";
  byId("choice").className = choice === null ? "infeasible" : "";
  byId("choice").textContent =
    choice === null ? whyNoChoice(run, wishes) : `★ The compromise is point ${choice + 1}${among}.`;
  byId("call-details").hidden = choice === null;
  byId("call").textContent = `${pythonCall(run, wishes)}  # row ${choice}`;
}
