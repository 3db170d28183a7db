// The carbon price at which a point is the cheapest, from the records of carbon.py.
"use strict";

function cheapestAt({ cost, amount }, price) {
  const totals = cost.map((own, row) => own + price * amount[row]);
  return totals.indexOf(Math.min(...totals));
}

// null stands for no price in `low`, and for no end in `high`.
function priceRange({ low, high }, row) {
  if (low[row] === null) return null;
  if (high[row] === null) return `${rate(low[row])} or more`;
  return [...new Set([rate(low[row]), rate(high[row])])].join(" to ");
}

function carbonWords({ carbon, refined, objectives }, row) {
  const { noun, unit, objective, between, low } = carbon;
  const range = priceRange(carbon, row);
  if (range) return `It is the cheapest point where the ${noun} is ${range} ${unit}.`;
  const none = `No ${noun} makes this point the cheapest`;
  const [before, after] = between[row];
  if (objectives.length > 2) return `${none} on cost and ${objective} alone.`;
  if (before < 0) return `${none}: another has less of both cost and ${objective}.`;
  const cause = refined ? "" : ", perhaps only because it is not refined";
  return (
    `${none}: the front is not convex here${cause}. At ${rate(low[after])} ${unit} the cheapest ` +
    `jumps from point ${before + 1} to point ${after + 1}. A cap on ${objective} reaches it.`
  );
}

// The row that the entered price leads to, or null.
function pricedRow({ carbon }) {
  const price = byId("price").valueAsNumber;
  return carbon && price >= 0 ? cheapestAt(carbon, price) : null;
}

function showCarbon(run, row) {
  const { carbon } = run;
  byId("pricing").hidden = byId("implied").hidden = !carbon;
  if (!carbon) return;
  const name = carbon.noun[0].toUpperCase() + carbon.noun.slice(1);
  const [price, found] = [byId("price").valueAsNumber, pricedRow(run)];
  byId("price-name").textContent = name;
  byId("carbon-heading").textContent = `The cheapest point at each ${carbon.noun}`;
  byId("price-unit").textContent = carbon.unit;
  byId("implied").textContent = carbonWords(run, row);
  const outcome =
    found === null ? "" : `At ${price} ${carbon.unit}, point ${found + 1} is the cheapest.`;
  byId("priced").textContent = price < 0 ? "Enter a price of 0 or more." : outcome;
}
