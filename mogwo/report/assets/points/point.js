// Everything about the selected point.
"use strict";

const NOISE = 1e-7; // a solver stops this near to a limit of zero
const POINT_PLOTS = ["schedule", "units", "voltage", "network", "branches", "taps"];

const objectivesOf = (run, row) =>
  run.objectives.map((o, k) => ({ ...o, value: run.values[row][k] }));

function settingsOf({ csv, settings: { names, units, columns } }, row, period) {
  const cells = rowOf(csv.numbers, row).map((value) =>
    value && Math.abs(value) < NOISE ? 0 : value,
  );
  const own = columns[period] ?? [];
  return own.map((column, k) => ({
    name: names[k],
    unit: units[k],
    value: cells[column],
  }));
}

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
    run.ignored && run.feasible[row] ? ` (ignoring the case's ${run.ignored})` : "",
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
  if (best < NOISE) return `+${figure(value - best, 4)}`;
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
  byId("balance").textContent =
    run.balances?.[row] ?? "Its power flow did not converge, so there is no state to show.";
  const gap = run.values.length > 1 && run.gaps?.[row];
  byId("point-gap").textContent = gap
    ? `Proven: no point is over ${gap} better than this in all objectives.`
    : "";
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

function showSettings(run, { row, period }) {
  if (!byId("settings-details").open) return;
  const rows = settingsOf(run, row, period).map(({ name, unit, value }) => [
    name,
    withUnit(value, unit),
  ]);
  byId("settings").replaceChildren(table(["Setting", "Value"], rows));
}

function showShortfalls({ plants, periods }, { period }, { short_percent: percent }) {
  byId("shortfalls").hidden = !percent;
  if (!percent) return;
  const when = periods.isTimed ? ` in period ${period + 1}` : "";
  const each = plants.map((plant, k) => `${percent[k].toFixed(0)} % at ${plant}`);
  byId("shortfalls").textContent =
    `Chance of falling short of the schedule${when}: ${each.join(", ")}.`;
}

function showMoment(run, { row, period, outage }, state) {
  const { count, isTimed } = run.periods;
  byId("moment").hidden = !run.converged || !(isTimed || run.outages);
  byId("period-label").hidden = !isTimed;
  Object.assign(byId("period"), { max: count, value: period + 1 });
  byId("period-number").textContent = `${period + 1} of ${count}`;
  byId("moment-point").textContent = run.values.length > 1 ? `Point ${row + 1}` : "The point";
  const when = isTimed ? `period ${period + 1}` : "";
  const words = [when, outage !== null && `${run.outages.names[outage]} out`].filter(Boolean);
  if (state.vm_pu?.[0] === null) words.push("no convergence");
  for (const span of document.querySelectorAll(".state")) span.textContent = words.join(", ");
  for (const span of document.querySelectorAll(".period")) span.textContent = when;
  byId("download-case").hidden = !run.case;
  byId("download-case").disabled = !!run.case && caseRow(run, row, period) < 0;
  byId("download-case").title = byId("download-case").disabled
    ? "The page has room for every period of the first compromise, and for one period of each other point."
    : "";
}

// What the page adds to a drawing: the pinned outputs, and the period that the other cards show.
const ADDITIONS = {
  units({ data }, run, view) {
    if (view.pin?.run !== view.run) return;
    const { p_mw: y } = stateOf(run, { ...view.pin, period: view.period, outage: null });
    const marker = {
      symbol: "line-ew",
      size: Math.min(300 / y.length, 26),
      line: { color: PIN, width: 3 },
    };
    data.push({ name: "pinned", mode: "markers", x: data[0].x, y, marker });
  },
  schedule({ layout }, run, { period }) {
    const ends = { x0: period + 0.5, x1: period + 1.5, y0: 0, y1: 1, yref: "paper" };
    layout.shapes.push({ type: "rect", line: { color: INK, width: 1.5, dash: "dot" }, ...ends });
  },
};

function showPoint(run, view) {
  const { row } = view;
  const state = stateOf(run, view);
  showFigures(run, row);
  showTradeOffs(run, row);
  showCarbon(run, row);
  showShortfalls(run, view, state);
  showLimits(run, view);
  showSettings(run, view);
  showMoment(run, view, state);
  showOutages(run, view);
  const isPriced = state.price?.some((price) => price !== null);
  byId("colour-label").hidden = !run.drawings.pricedNetwork;
  byId("colour").disabled = !isPriced;
  const drawings = { ...run.drawings };
  if (isPriced && byId("colour").value === "price") drawings.network = drawings.pricedNetwork;
  const panels = Object.keys(drawings.schedule?.layout ?? {}).filter((key) =>
    key.startsWith("yaxis"),
  );
  byId("schedule").style.height = `${250 + 100 * panels.length}px`;
  for (const id of POINT_PLOTS)
    showPlot(id, drawings[id], (drawing) => {
      const own = filled(drawing, state);
      ADDITIONS[id]?.(own, run, view);
      // A zoom lasts from point to point, but another run may have another network.
      return { data: own.data, layout: { ...own.layout, uirevision: `run ${run.label}` } };
    });
}
