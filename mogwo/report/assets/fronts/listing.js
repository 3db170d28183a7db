// The table of the points that the filters and the caps leave.
"use strict";

let listed = null; // what the table holds, so that a new selection need not build it again

function buildListing(run, axes, rows, onSelect) {
  const { carbon } = run;
  const withPrice = (cells, price) =>
    carbon ? cells.toSpliced(report.objectives.length, 0, price()) : cells;
  const sizes = axes.map(({ low, high }) => Math.max(Math.abs(low), Math.abs(high)) || 1);
  const decimals = sizes.map((size) => clamp(5 - Math.floor(Math.log10(size)), 0, 20));
  const header = axes.map(({ name, unit }) => (unit ? `${name} (${unit})` : name));
  const made = table(
    ["Point", ...withPrice(header, () => `${carbon.noun} (${carbon.unit})`)],
    rows.map((row) => [
      element("button", { type: "button", ariaLabel: `Show point ${row + 1}` }, row + 1),
      ...withPrice(
        run.onAxes[row].map((value, k) => (value === null ? "none" : value.toFixed(decimals[k]))),
        () => priceRange(carbon, row) ?? "none",
      ),
    ]),
  );
  rows.forEach((row, place) => (made.tBodies[0].rows[place].onclick = () => onSelect(row)));
  byId("listing").replaceChildren(made);
}

function showListing(run, axes, rows, view, onSelect) {
  byId("listing-card").hidden = run.values.length < 2;
  if (byId("listing-card").hidden) return;
  const count = run.values.length;
  const share = rows.length < count ? `${rows.length} of ${count}` : `All ${count}`;
  byId("listing-heading").textContent = `${share} points`;
  byId("download-listed").disabled = !rows.length;
  if (listed !== (listed = `${view.run}: ${rows}`)) buildListing(run, axes, rows, onSelect);
  [...byId("listing").querySelector("tbody").rows].forEach((line, place) => {
    line.classList.toggle("selected", rows[place] === view.row);
    line.classList.toggle("starred", rows[place] === view.choice);
  });
}
