// The selected point's outages by their margins, from the record of outages.py.
"use strict";

// An outage is shown in the period in which it is worst. One whose state is not kept has none.
function periodOfOutage({ outages }, row, outage) {
  const { place, period } = rowsOf(outages.ranking, row);
  return place[outage] === null ? null : period[outage];
}

function marginCell(room, unit, isBroken) {
  if (room === null) return element("span", { className: "infeasible" }, "none");
  const words = `${rate(Math.abs(room), 3)} ${unit}`;
  return isBroken ? element("span", { className: "infeasible" }, `${words} over`) : words;
}

function showOutages({ outages, periods }, view) {
  byId("outages-card").hidden = byId("outage-label").hidden = !outages;
  if (!outages) return;
  const { order, limit, room, broken, place, period, loading } = rowsOf(outages.ranking, view.row);
  const rows = order.map((k) => {
    const [subject, unit] = outages.limits[limit[k]];
    const pick = {
      type: "button",
      disabled: place[k] === null,
      ariaLabel: `Show ${outages.names[k]} out`,
    };
    return [
      element("button", pick, outages.names[k]),
      marginCell(room[k], unit, broken[k]),
      subject + (periods.isTimed ? `, period ${period[k] + 1}` : ""),
      loading[k] === null ? "–" : `${loading[k].toFixed(1)} %`,
    ];
  });
  const made = table(["Out", "Margin", "Tightest limit", "Top loading"], rows);
  order.forEach((k, rank) => {
    const line = made.tBodies[0].rows[rank];
    line.classList.toggle("selected", k === view.outage);
    if (place[k] !== null) line.dataset.outage = k;
  });
  const hadFocus = byId("outages").contains(document.activeElement);
  byId("outages").replaceChildren(made);
  if (hadFocus) made.querySelector(".selected button")?.focus({ preventScroll: true });
  const kept = order.filter((k) => place[k] !== null);
  byId("outage").replaceChildren(
    element("option", { value: "" }, "nothing"),
    ...kept.map((k) => element("option", { value: k }, outages.names[k])),
  );
  byId("outage").value = view.outage ?? "";
  byId("outage-notes").replaceChildren(...outages.notes.map((note) => muted(note)));
}
