// Everything about the selected point.
"use strict";

const POINT_PLOTS = ["units", "voltage", "network", "branches", "taps"];

const objectivesOf = (run, row) =>
  run.objectives.map((o, k) => ({ ...o, value: run.values[row][k] }));

function settingsOf(run, row) {
  const cells = run.csv.rows[row].split(",");
  return run.settings.map(({ name, unit, column }) => ({
    name,
    unit,
    value: parseFloat(cells[column]),
  }));
}

const bindingOf = ({ limits }, row) =>
  limits.binding[row].map((place) => limits.names[place].join(" at "));

function showStanding(run, row, choice) {
  const count = run.values.length;
  const state = run.feasible[row] ? "feasible" : "infeasible";
  const remarks = [
    count > 1 && row === choice && "★ the compromise",
    count > 1 && !withinCaps(run.values[row], preferences(run).caps) && "outside the caps",
    count > 1 && !passesFilters(run, row) && "outside the filters",
  ];
  const alone = run.feasible[row] ? "The best point" : "The least violating point";
  byId("point-heading").textContent = count > 1 ? `Point ${row + 1} of ${count}` : alone;
  byId("standing").replaceChildren(
    element("span", { className: state }, state),
    ...remarks.filter(Boolean).map((remark) => ` · ${remark}`),
  );
  const values = objectivesOf(run, row).map(
    ({ name, unit, value }) => `${name} ${withUnit(value, unit, 6)}`,
  );
  byId("selection").textContent =
    `Point ${row + 1}${run.feasible[row] ? "" : " (infeasible)"}: ${values.join(", ")}`;
}

function aboveLeast(value, { best }) {
  if (value === best) return "the least";
  if (best <= 0) return `+${figure(value - best, 4)}`;
  return `+${((100 * (value - best)) / best).toFixed(2)} %`;
}

function showFigures(run, row) {
  const spans = ranges(run.values);
  const width = run.values.length > 1 ? 3 : 2;
  const rows = run.objectives.map(({ name, unit }, k) => {
    const value = run.values[row][k];
    return [name, withUnit(value, unit), aboveLeast(value, spans[k])].slice(0, width);
  });
  byId("figures").replaceChildren(
    table(["Objective", "Value", "Above least"].slice(0, width), rows),
  );
  byId("balance").textContent = run.converged
    ? `Output ${figure(run.outputMw[row], 5)} MW, demand ${figure(run.demandMw, 5)} MW`
    : "Its power flow did not converge, so there is no state to show.";
}

function showTradeOffs({ tradeOffs }, row) {
  if (!tradeOffs.length) return byId("trade-offs").replaceChildren();
  const { paid } = tradeOffs[0];
  const rows = tradeOffs.map(({ gained, unit, againstLeast, atMargin }) => [
    element("span", {}, gained, element("div", { className: "muted" }, unit)),
    rate(againstLeast[row]),
    rate(atMargin[row]),
  ]);
  const against = paid === "cost" ? "Against the cheapest" : `Against the least ${paid}`;
  byId("trade-offs").replaceChildren(
    element("h3", {}, `Trade-off against ${paid}`),
    element("div", { className: "scroll" }, table(["Avoiding", against, "At the margin"], rows)),
  );
}

function showLimits({ limits, converged }, row) {
  const broken = limits.broken.map((text) => element("li", {}, text));
  const heading = element("h3", { className: "infeasible" }, "Limits broken, the worst first");
  byId("broken").replaceChildren(...(broken.length ? [heading, element("ul", {}, ...broken)] : []));
  const binding = limits.binding[row].map((place) => limits.names[place]);
  const none = element("p", { className: "muted" }, "The point lies on none of its limits.");
  byId("limits-card").hidden = !converged;
  byId("binding-heading").textContent = `Limits that bind (${binding.length})`;
  byId("binding").replaceChildren(binding.length ? table(["Quantity", "Limit"], binding) : none);
}

function showSettings(run, row) {
  if (!byId("settings-details").open) return;
  const rows = settingsOf(run, row).map(({ name, unit, value }) => [name, withUnit(value, unit)]);
  byId("settings").replaceChildren(table(["Setting", "Value"], rows));
}

// A zoom lasts from point to point, but another run may have another network.
function pointPlot(drawing, run, row) {
  const { data, layout } = atPoint(drawing, row);
  return { data, layout: { ...layout, uirevision: `run ${run.label}` } };
}

function showPoint(run, row) {
  showFigures(run, row);
  showTradeOffs(run, row);
  showCarbon(run, row);
  showLimits(run, row);
  showSettings(run, row);
  byId("download-case").hidden = !run.case;
  for (const id of POINT_PLOTS)
    showPlot(id, run.drawings[id], (drawing) => pointPlot(drawing, run, row));
}
