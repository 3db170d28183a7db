// What holds the selected point back, from the records of prices.py.
"use strict";

const bindingOf = ({ limits }, row) =>
  limits.binding[row].map(([place]) => `${limits.names[place][0]} at ${limits.names[place][1]}`);

function priceWords({ prices, periods }, { row, period }, nodal) {
  if (prices.whyNone[row]) return prices.whyNone[row];
  const ends = new Set([Math.min(...nodal), Math.max(...nodal)].map((price) => rate(price)));
  const when = periods.isTimed ? ` in period ${period + 1}` : "";
  const held = prices.rates[row]
    .filter(([, worth]) => worth > 0)
    .map(([name, worth, unit]) => `${name} (worth ${rate(worth)} ${unit})`);
  const holding = held.length ? ` This and the savings are with ${held.join(" and ")} held.` : "";
  const doubt =
    periods.count > 1 ? " Where ramps or stores bind together, savings may be less." : "";
  return `More load${when} costs ${[...ends].join(" to ")} ${prices.nodalUnit}.${holding}${doubt}`;
}

function showLimits(run, view) {
  const { limits, prices } = run;
  const heading = element("h3", { className: "infeasible" }, "Limits broken, the worst first");
  byId("broken").replaceChildren(
    ...(limits.broken.length ? [heading, bullets(limits.broken)] : []),
  );
  byId("limits-card").hidden = !run.converged;
  if (!run.converged) return;
  const levels = bindingOf(run, view.row);
  const of = prices.objective === "cost" ? "" : ` of ${prices.objective}`;
  const items = limits.binding[view.row].map(([place, worth], k) => {
    if (!worth) return element("li", {}, levels[k]);
    const saving = element("strong", {}, `${rate(worth, 3)} ${prices.unit}`);
    return element(
      "li",
      {},
      `${limits.names[place][2]} saves `,
      saving,
      of,
      muted(levels[k], "div"),
    );
  });
  byId("binding-count").textContent =
    `${items.length} limit${items.length === 1 ? " binds" : "s bind"}`;
  byId("prices").textContent = priceWords(run, view, stateOf(run, { ...view, outage: null }).price);
  byId("binding").replaceChildren(
    items.length ? element("ul", {}, ...items) : muted("The point lies on none of its limits."),
  );
}
