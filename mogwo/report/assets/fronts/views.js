// The views of whole fronts, linked: each marks the selected point and fades what is excluded.
"use strict";

const VERTEX_KEYS = ["x", "y", "z", "text", "customdata"];
const [INK, PIN] = ["#1c2630", "#a0377a"];

const isFront = (trace) => trace.meta.role === "front";

// The part of a trace whose rows of the front pass a test.
function withRows(trace, passes) {
  const keep = (list) => list.filter((_, vertex) => passes(trace.meta.rows[vertex]));
  const kept = VERTEX_KEYS.filter((key) => key in trace).map((key) => [key, keep(trace[key])]);
  const meta = { ...trace.meta, rows: keep(trace.meta.rows) };
  return { ...trace, ...Object.fromEntries(kept), meta };
}

// The coordinates of one point of a run, from whichever trace holds it.
function placeOf(traces, run, row) {
  const parts = traces
    .filter((trace) => isFront(trace) && trace.meta.run === run)
    .map((trace) => withRows(trace, (other) => other === row));
  const { x, y, z } = parts.find((part) => part.x.length) ?? { x: [], y: [] };
  return z ? { x, y, z } : { x, y };
}

function splitByExclusion(trace, view) {
  const isAllowed = (row) => view.isAllowed(trace.meta.run, row);
  const grouped = { ...trace, legendgroup: trace.name }; // the legend hides both parts
  const excluded = withRows(grouped, (row) => !isAllowed(row));
  return [{ ...excluded, opacity: 0.15, showlegend: false }, withRows(grouped, isAllowed)];
}

// The search's own front lies among the refined points, and would catch the clicks meant for them.
function outOfReach(trace) {
  return trace.x.length > 1 ? { ...trace, hovertemplate: null, hoverinfo: "skip" } : trace;
}

function mark(name, { type, mode }) {
  const isPin = name === "pinned";
  const color = isPin ? PIN : INK;
  const marker = { symbol: isPin ? "square-open" : "circle-open", color, line: { width: 2 } };
  const line = { color, width: 3, dash: isPin ? "dash" : "solid" };
  const look =
    mode === "lines"
      ? { mode: "lines+markers", line, marker: { size: 7 } }
      : { mode: "markers", marker: { ...marker, size: type === "scatter3d" ? 12 : 22 } };
  return { type, name, hoverinfo: "skip", meta: { role: name }, ...look };
}

function linked({ data, layout }, view) {
  const traces = data.flatMap((trace) => {
    if (isFront(trace)) return splitByExclusion(trace, view);
    if (["search", "intact"].includes(trace.meta.role))
      return [{ ...outOfReach(trace), opacity: filters.size ? 0.3 : 1 }];
    if (trace.meta.role !== "compromise") return [trace];
    return [{ ...trace, ...placeOf(data, view.run, view.choice) }];
  });
  const marks = Object.entries({ pinned: view.pin, selected: view })
    .filter(([, point]) => point)
    .map(([name, { run, row }]) => ({ ...mark(name, data.at(-1)), ...placeOf(data, run, row) }));
  return { data: [...traces, ...marks], layout };
}

// A copy of a scatter drawing with other objectives on its axes.
function onAxes(drawing, axes, { objectives, regions }) {
  const { data, layout } = structuredClone(drawing);
  const letters = ["x", "y", "z"].slice(0, layout.scene ? 3 : Math.min(axes.length, 2));
  if (letters.length < 2) return { data, layout };
  letters.forEach((letter, place) => {
    const column = axes[place];
    for (const trace of data) trace[letter] = trace.customdata.map((f) => f[column]);
    (layout.scene ?? layout)[`${letter}axis`].title.text = objectives[column].title;
  });
  const region = !layout.scene && structuredClone(regions[axes.slice(0, 2).join()]);
  if (region) {
    data.unshift(region.trace);
    [layout.xaxis.range, layout.yaxis.range] = region.ranges;
  }
  return { data, layout: { ...layout, uirevision: axes.join() } };
}

// A cap is drawn only where it cuts the plot, so that it cannot stretch the axes.
function capLines(data, caps) {
  const line = { color: INK, width: 1, dash: "dash" };
  return [
    ["x", "y"],
    ["y", "x"],
  ].flatMap(([along, across], place) => {
    const cap = caps[place] ?? NaN;
    const values = data.flatMap((trace) => (trace.fill ? [] : trace[along]));
    if (!values.some((v) => v <= cap) || !values.some((v) => v >= cap)) return [];
    const ends = { [`${along}0`]: cap, [`${along}1`]: cap, [`${across}0`]: 0, [`${across}1`]: 1 };
    return [{ type: "line", line, [`${across}ref`]: "paper", ...ends }];
  });
}

function showFronts(report, view) {
  const { drawings, objectives } = report;
  const scatter = (drawing) => linked(onAxes(drawing, view.axes, report), view);
  showPlot("front", drawings.front, (drawing) => {
    const { data, layout } = scatter(drawing);
    const caps = view.axes.map((column) => capOf(objectives[column].name));
    return { data, layout: { ...layout, shapes: capLines(data, caps) } };
  });
  showPlot("space", drawings.space, scatter);
  showPlot("parallel", drawings.parallel, (drawing) => {
    const { data, layout } = linked(structuredClone(drawing), view);
    return { data, layout: { ...layout, dragmode: false, shapes: brushShapes(report.axes) } };
  });
  showPlot("carbon", report.runs[view.run].carbon?.drawing, (drawing) =>
    linked(structuredClone(drawing), view),
  );
}

function onFrontClick(select) {
  const selectClicked = ({ data: trace, pointNumber }) => {
    if (isFront(trace)) select(trace.meta.run, trace.meta.rows[pointNumber]);
  };
  for (const id of ["front", "space", "carbon"]) clickHandlers.set(id, selectClicked);
  clickHandlers.set("parallel", (point) => wasBrushed || selectClicked(point));
}

// Pickers for the axes. Choosing what another axis shows swaps the two.
function buildAxisPickers(objectives, axes, onChange) {
  if (objectives.length < 3) return;
  const letters = objectives.length > 3 ? ["x", "y", "z"] : ["x", "y"];
  const pickers = letters.map((letter) =>
    element("select", { id: `axis-${letter}` }, ...options(objectives.map((o) => o.name))),
  );
  const showAxes = () => pickers.forEach((picker, place) => (picker.value = axes[place]));
  pickers.forEach((picker, place) => {
    picker.onchange = () => {
      const column = Number(picker.value);
      if (axes.includes(column)) axes[axes.indexOf(column)] = axes[place];
      axes[place] = column;
      showAxes();
      onChange();
    };
    const label = element("label", {}, `${letters[place]} `, picker);
    byId(place < 2 ? "front-pickers" : "space-pickers").append(label);
  });
  showAxes();
}
