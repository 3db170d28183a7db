// The states of a point: the tables of packing.py, and how they fill a drawing as in varying.py.
"use strict";

const GAP = -(2 ** 31);

// Return numbers of a type such as Int32Array, from their deflated bytes, plane after plane.
async function inflated(base64, Numbers) {
  const text = atob(base64);
  const deflated = new Uint8Array(text.length).map((_, k) => text.charCodeAt(k));
  const stream = new Blob([deflated]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const [bytes, size] = [new Uint8Array(planes.length), Numbers.BYTES_PER_ELEMENT];
  for (let plane = 0, from = 0; plane < size; plane++)
    for (let to = plane; to < bytes.length; to += size) bytes[to] = planes[from++];
  return new Numbers(bytes.buffer);
}

async function unpack(table) {
  if (table.doubles) return void (table.values = await inflated(table.doubles, Float64Array));
  const [rows] = table.shape;
  const counts = await inflated(table.steps, Int32Array);
  for (let k = 0; k < counts.length; k++)
    counts[k] = ((counts[k] >>> 1) ^ -(counts[k] & 1)) + (k % rows ? counts[k - 1] : 0);
  table.counts = counts;
}

// Unpack every table within a record.
async function unpackAll(part) {
  if (part === null || typeof part !== "object") return;
  if (part.shape && (part.steps || part.doubles)) return unpack(part);
  await Promise.all(Object.values(part).map(unpackAll));
}

const unpackRun = (run) =>
  unpackAll([run.tables, run.schedules, run.outages, run.csv, run.case?.changes]);

function rowOf({ shape: [rows, width], decimals, counts, values }, row) {
  return Array.from({ length: width }, (_, column) => {
    const place = column * rows + (row % rows);
    if (values) return Number.isNaN(values[place]) ? null : values[place];
    return counts[place] === GAP ? null : counts[place] / 10 ** decimals;
  });
}

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value, key)]));
const rowsOf = (tables, row) => mapValues(tables, (table) => rowOf(table, row));

function stateOf(run, { row, period, outage }) {
  const intact = {
    ...rowsOf(run.schedules, row),
    ...rowsOf(run.tables, row * run.periods.count + period),
  };
  if (outage === null) return intact;
  const { ranking, changes, tables } = run.outages;
  const place = rowOf(ranking.place, row)[outage];
  const changed = mapValues(changes, (table, name) =>
    rowOf(table, place).map((change, k) =>
      change === null
        ? null
        : Number((intact[name][k] + change).toFixed(Math.max(table.decimals, 0))),
    ),
  );
  return { ...intact, ...rowsOf(tables, place), ...changed, price: null };
}

function filled(part, state) {
  if (Array.isArray(part)) return part.map((item) => filled(item, state));
  if (part === null || typeof part !== "object") return part;
  if ("varying" in part) return state[part.varying];
  const own = mapValues(part, (value) => filled(value, state));
  if ("picked" in own) return own.places.map((place) => own.picked[place]);
  if ("those" in own) return own.those.filter((_, k) => own.flags[k] === own.flag).flat();
  return own;
}
