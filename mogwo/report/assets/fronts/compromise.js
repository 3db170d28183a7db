// The fuzzy best compromise, step for step as in mogwo/results/compromise.py.
"use strict";

function ranges(values) {
  return values[0].map((_, k) => {
    const column = values.map((f) => f[k]);
    return { best: Math.min(...column), worst: Math.max(...column) };
  });
}

function membership(value, { best, worst }) {
  return worst > best ? (worst - value) / (worst - best) : 1;
}

function score(mu, weights, rule) {
  if (rule === "sum") return mu.reduce((sum, m, k) => sum + weights[k] * m, 0);
  return Math.max(...weights) - Math.max(...mu.map((m, k) => weights[k] * (1 - m)));
}

const withinCaps = (f, caps) => caps.every((cap, k) => cap === null || f[k] <= cap);

// The first row with the highest score, or null if the caps or the weights leave no choice.
function bestCompromise(values, { weights, caps, rule }) {
  if (!weights.some((weight) => weight > 0)) return null;
  const spans = ranges(values);
  const scores = values.map((f) =>
    withinCaps(f, caps)
      ? score(
          f.map((v, k) => membership(v, spans[k])),
          weights,
          rule,
        )
      : -1,
  );
  const highest = Math.max(...scores);
  return highest < 0 ? null : scores.indexOf(highest);
}
