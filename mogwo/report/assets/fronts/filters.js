// Filters on the axes of the parallel coordinates, set by brushing or by numbers.
"use strict";

const SHORTEST_BRUSH_PX = 5;
const filters = new Map(); // the place of an axis, to its { low, high }

let wasBrushed = false; // plotly takes the end of a brush for a click

// A value passes an end that it equals in the seven digits shown.
const isAtMost = (a, b) => a <= b || a - b <= Math.max(5e-7 * Math.abs(b), 1e-7);

const passesFilters = (run, row) =>
  [...filters].every(
    ([k, { low, high }]) => isAtMost(low, run.onAxes[row][k]) && isAtMost(run.onAxes[row][k], high),
  );

const filteredRows = (run) => [...run.values.keys()].filter((row) => passesFilters(run, row));

const heightOn = ({ low, high }, value) => (high > low ? (value - low) / (high - low) : 0.5);

function brushShapes(axes) {
  const look = { type: "rect", fillcolor: "rgba(0,114,178,0.25)", line: { color: INK, width: 1 } };
  return [...filters].map(([k, { low, high }]) => {
    const [y0, y1] = [low, high].map((end) => clamp(heightOn(axes[k], end), -0.02, 1.02));
    return { ...look, x0: k - 0.09, x1: k + 0.09, y0, y1 };
  });
}

// A brush past an end of its axis is open there. Other ends get no more digits than a pixel has.
function brushed({ low, high }, heights) {
  const decimals = clamp(3 - Math.floor(Math.log10(high - low)), 0, 20);
  const at = (height) => Number((low + height * (high - low)).toFixed(decimals));
  const [bottom, top] = [Math.min(...heights), Math.max(...heights)];
  return {
    low: bottom <= 0 ? -Infinity : at(Math.min(bottom, 1)),
    high: top >= 1 ? Infinity : at(Math.max(top, 0)),
  };
}

function connectBrushing(axes, onChange) {
  const plot = byId("parallel");
  const placeOfPointer = ({ clientX, clientY }) => {
    const { xaxis, yaxis } = plot._fullLayout;
    const { left, top } = plot.getBoundingClientRect();
    return [xaxis.p2d(clientX - left - xaxis._offset), yaxis.p2d(clientY - top - yaxis._offset)];
  };
  plot.onpointerdown = (start) => {
    wasBrushed = false;
    if (!plot.data || start.button || start.pointerType === "touch") return; // a finger scrolls
    const [x, height] = placeOfPointer(start);
    const k = Math.round(x) + 0; // not −0
    if (!(axes[k]?.high > axes[k]?.low) || Math.abs(height - 0.5) > 0.6) return;
    const listening = new AbortController();
    const move = (event) => {
      if (Math.abs(event.clientY - start.clientY) < SHORTEST_BRUSH_PX) return;
      wasBrushed = true;
      filters.set(k, brushed(axes[k], [height, placeOfPointer(event)[1]]));
      buildFilters(axes, onChange);
      onChange();
    };
    addEventListener("pointermove", move, { signal: listening.signal });
    for (const end of ["pointerup", "pointercancel"])
      addEventListener(end, () => listening.abort(), { signal: listening.signal });
  };
}

function filterFields({ name, unit }, k, onChange, onRemove) {
  const field = (end, open, words) => {
    const value = Number.isFinite(filters.get(k)[end]) ? filters.get(k)[end] : "";
    const input = element("input", { type: "number", step: "any", value, placeholder: "any" });
    input.ariaLabel = `Filter ${name} ${words}`;
    input.oninput = () => {
      filters.get(k)[end] = Number.isFinite(input.valueAsNumber) ? input.valueAsNumber : open;
      onChange();
    };
    return input;
  };
  const remove = button("×", onRemove, { ariaLabel: `Remove the filter on ${name}` });
  const ends = [field("low", -Infinity, "from"), " to ", field("high", Infinity, "to")];
  return element("span", { className: "filter" }, `${name} `, ...ends, ` ${unit} `, remove);
}

function buildFilters(axes, onChange) {
  const change = (edit) => () => {
    edit();
    buildFilters(axes, onChange);
    onChange();
  };
  const adding = element("select", { id: "add-filter", ariaLabel: "Add a filter" });
  adding.append(...options(["Add a filter…", ...axes.map(({ name }) => name)]));
  adding.onchange = change(() => {
    const k = adding.selectedIndex - 1;
    filters.set(k, filters.get(k) ?? { low: -Infinity, high: Infinity });
  });
  const fields = [...filters.keys()].map((k) =>
    filterFields(
      axes[k],
      k,
      onChange,
      change(() => filters.delete(k)),
    ),
  );
  const clear = button(
    "Clear the filters",
    change(() => filters.clear()),
    { id: "clear-filters" },
  );
  byId("filters").replaceChildren(adding, ...fields, ...(filters.size ? [clear] : []));
}
