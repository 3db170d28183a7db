// The page's state, and what changes it.
"use strict";

const report = JSON.parse(byId("data").textContent);
const state = {
  run: 0,
  row: 0, // of the selected point
  period: 0,
  outage: null, // its place among the run's outages
  choice: null, // the row of the compromise
  pin: null, // the { run, row } of the pinned point
  axes: report.objectives.slice(0, 3).map((_, column) => column),
};
const KEY_STEPS = {
  ArrowLeft: -1,
  ArrowUp: -1,
  ArrowRight: 1,
  ArrowDown: 1,
  PageUp: -10,
  PageDown: 10,
  Home: -Infinity,
  End: Infinity,
};

const currentRun = () => report.runs[state.run];

function showViews() {
  const left = report.runs.map((run) => new Set(rowsLeft(run)));
  showFronts(report, { ...state, isAllowed: (run, row) => left[run].has(row) });
  showListing(currentRun(), report.axes, [...left[state.run]], state, (row) =>
    select(state.run, row),
  );
  showPinned(report.runs, state);
  showChoice(currentRun(), state.choice);
  showStanding(currentRun(), state.row, state.choice);
}

function showRow(row) {
  state.row = row;
  if (state.outage !== null) {
    const period = periodOfOutage(currentRun(), row, state.outage);
    if (period === null) state.outage = null;
    else state.period = period;
  }
  showViews();
  showPoint(currentRun(), { ...state });
}

function showState(period, outage) {
  Object.assign(state, { period, outage });
  showRow(state.row);
}

// Without a compromise the selection stays where it is.
function choose() {
  state.choice = compromiseOf(currentRun());
  if (state.choice === null || state.choice === state.row) showViews();
  else showRow(state.choice);
}

function openRun(run, row = null) {
  Object.assign(state, { run, period: report.runs[run].periods.first, outage: null });
  byId("run").value = run;
  byId("stepping").hidden = currentRun().values.length < 2;
  byId("pin").hidden = currentRun().values.length < 2 && report.runs.length < 2;
  buildPreferences(currentRun(), choose);
  state.choice = compromiseOf(currentRun());
  showRow(row ?? state.choice ?? currentRun().compromise);
}

// In 3-D plotly repeats a click at each redraw, so the same point again must draw nothing.
function select(run, row) {
  if (run !== state.run) openRun(run, row);
  else if (row !== state.row) showRow(row);
}

function pin(point) {
  state.pin = point;
  showRow(state.row);
}

function togglePin() {
  const { run, row } = state;
  pin(state.pin?.run === run && state.pin.row === row ? null : { run, row });
}

function reset() {
  resetPreferences();
  state.pin = null;
  byId("colour").value = "voltage";
  buildFilters(report.axes, choose);
}

// Move along the objective on the horizontal axis, over the points that pass the filters.
function step(count) {
  const { values, objectives } = currentRun();
  const k = objectives.findIndex(({ name }) => name === report.objectives[state.axes[0]].name);
  const order = [...new Set([...filteredRows(currentRun()), state.row])].sort(
    (a, b) => values[a][k] - values[b][k],
  );
  const place = Math.min(Math.max(order.indexOf(state.row) + count, 0), order.length - 1);
  select(state.run, order[place]);
}

function stepByKey(event) {
  if (!(event.key in KEY_STEPS) || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  step(KEY_STEPS[event.key]);
}

function connectInputs() {
  byId("run").onchange = (event) => openRun(Number(event.target.value));
  byId("rule").onchange = choose;
  byId("reset").onclick = () => {
    reset();
    openRun(state.run);
  };
  byId("price").oninput = () => showRow(pricedRow(currentRun()) ?? state.row);
  byId("pin").onclick = togglePin;
  byId("unpin").onclick = () => pin(null);
  byId("download-listed").onclick = () => downloadListed(currentRun(), rowsLeft(currentRun()));
  byId("colour").onchange = () => showRow(state.row);
  byId("period").oninput = ({ target }) => showState(target.valueAsNumber - 1, null);
  clickHandlers.set("schedule", ({ x }) => showState(x - 1, null));
  byId("outage").onchange = ({ target }) =>
    showState(state.period, target.value ? Number(target.value) : null);
  byId("outages").onclick = ({ target }) => {
    const outage = Number(target.closest("[data-outage]")?.dataset.outage);
    if (outage >= 0) showState(state.period, outage === state.outage ? null : outage);
  };
  connectBrushing(report.axes, choose);
  byId("previous").onclick = () => step(-1);
  byId("next").onclick = () => step(1);
  byId("front").onkeydown = byId("stepping").onkeydown = stepByKey;
  byId("settings-details").ontoggle = () => showSettings(currentRun(), state);
  byId("download-csv").onclick = () => downloadCsv(currentRun(), state.row);
  byId("download-case").onclick = () => downloadCase(currentRun(), state);
  onFrontClick((run, row) => {
    byId("front").focus({ preventScroll: true }); // plotly swallows the click that would
    select(run, row);
  });
}

// Where there is nothing to choose, the search is the story, and the front only a comparison.
function arrangeForSinglePoints() {
  byId("deciding").prepend(byId("convergence-card"));
  byId("published-card").before(byId("front-card"));
  byId("front-heading").textContent = "In comparison";
  byId("front-hint").hidden = byId("selection").hidden = true;
}

async function start() {
  await Promise.all(report.runs.map(unpackRun));
  if (report.runs.every((run) => run.values.length < 2)) arrangeForSinglePoints();
  byId("published-card").hidden = !byId("published").hasChildNodes();
  byId("run-label").hidden = report.runs.length < 2;
  byId("run").append(...options(report.runs.map((run) => run.label)));
  buildAxisPickers(report.objectives, state.axes, showViews);
  connectInputs();
  reset(); // a browser may have restored the rule from before a reload
  openRun(
    Math.max(
      report.runs.findIndex((run) => run.feasible[0]),
      0,
    ),
  );
  showPlot("convergence", report.drawings.convergence, (drawing) => drawing);
}

start();
