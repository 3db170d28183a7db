// What changes from the pinned point to the selected one.
"use strict";

const SMALLEST_CHANGE = 1e-5; // of a setting's size, or of 1: less is the solver's rounding

const signed = (value) => `${value > 0 ? "+" : ""}${rate(value).replace("-", "−")}`;

// Pair the quantities of two points by name and unit, because they may be of different runs.
function paired(pinned, here) {
  const key = ({ name, unit }) => `${name} ${unit}`;
  const before = new Map(pinned.map((quantity) => [key(quantity), quantity.value]));
  return here
    .map((quantity) => ({ ...quantity, before: before.get(key(quantity)) }))
    .filter(({ before, value }) => Number.isFinite(before) && Number.isFinite(value))
    .map((pair) => ({ ...pair, change: pair.value - pair.before }));
}

function changeTable(title, pairs, withShare) {
  const share = ({ before, change }) =>
    before ? ` (${signed((100 * change) / Math.abs(before))} %)` : "";
  const rows = pairs.map((pair) => [
    pair.name,
    figure(pair.before, 5),
    figure(pair.value, 5),
    `${signed(pair.change)} ${pair.unit}${withShare ? share(pair) : ""}`,
  ]);
  return table([title, "Pinned", "Here", "Change"], rows);
}

// Outputs come first, and within a unit of measure the largest change does.
function movedSettings(pairs) {
  const units = [...new Set(pairs.map(({ unit }) => unit))];
  const place = ({ unit }) => units.indexOf(unit);
  return pairs
    .filter(
      ({ value, change }) => Math.abs(change) > SMALLEST_CHANGE * Math.max(Math.abs(value), 1),
    )
    .sort((a, b) => place(a) - place(b) || Math.abs(b.change) - Math.abs(a.change));
}

function energiesOf(run, row) {
  const { count, hours, isTimed } = run.periods;
  if (!isTimed || !run.converged) return [];
  const day = Array.from({ length: count }, (_, period) =>
    rowOf(run.tables.p_mw, row * count + period),
  );
  const total = (unit) => hours * day.reduce((sum, outputs) => sum + outputs[unit], 0);
  return run.units.map((name, unit) => ({
    name: `${name}, all periods`,
    unit: "MWh",
    value: total(unit),
  }));
}

function limitChanges(pinned, here) {
  return [
    ["Binds only here", here.filter((limit) => !pinned.includes(limit))],
    ["Binds only at the pinned point", pinned.filter((limit) => !here.includes(limit))],
  ].flatMap(([title, limits]) =>
    limits.length ? [element("h3", {}, `${title} (${limits.length})`), bullets(limits)] : [],
  );
}

function showPinned(runs, view) {
  const { pin } = view;
  const isHere = pin?.run === view.run && pin.row === view.row;
  byId("pin").textContent = isHere ? "Unpin" : "Pin";
  byId("pinned-card").hidden = !pin;
  if (!pin) return;
  const name = ({ run, row }) =>
    `point ${row + 1}${pin.run === view.run ? "" : ` of ${runs[run].label}`}` +
    (runs[run].feasible[row] ? "" : " (infeasible)");
  byId("pinned-heading").textContent = isHere
    ? `Point ${pin.row + 1} is pinned. Select another to see what changes.`
    : `From the pinned ${name(pin)} to ${name(view)}`;
  byId("changes").hidden = isHere;
  const both = (read) => [pin, view].map(({ run, row }) => read(runs[run], row, view.period));
  const moved = movedSettings(
    paired(...both((...at) => [...energiesOf(...at), ...settingsOf(...at)])),
  );
  byId("objective-changes").replaceChildren(
    changeTable("Objective", paired(...both(objectivesOf)), true),
  );
  byId("setting-changes").replaceChildren(
    moved.length ? changeTable("Setting", moved, false) : muted("No setting changes."),
  );
  const limits = limitChanges(...both(bindingOf));
  byId("limit-changes").replaceChildren(
    ...(limits.length ? limits : [muted("The same limits bind.")]),
  );
}
