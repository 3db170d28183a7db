// Points as files, from the records of downloads.py.
"use strict";

function csvText({ csv, feasible }, rows) {
  const cells = (row) => [
    `point ${row + 1}`,
    ...rowOf(csv.numbers, row),
    feasible[row] ? "True" : "False",
  ];
  return csv.header + rows.map((row) => `${cells(row).join()}\n`).join("");
}

function fillColumn(lines, { matrix, column, rows, numbers }, place) {
  const first = lines.indexOf(`mpc.${matrix} = [`) + 1;
  rowOf(numbers, place).forEach((value, cell) => {
    const cells = lines[first + rows[cell]].slice(1, -1).split("\t"); // between a tab and a semicolon
    cells[column] = value;
    lines[first + rows[cell]] = `\t${cells.join("\t")};`;
  });
}

// A line end in a name would let the rest of it out of its comment.
const comment = (text) => `% ${text.replace(/[\p{Cc}\p{Zl}\p{Zp}]/gu, " ")}`;

const caseRow = (run, row, period) => run.case.states.indexOf(row * run.periods.count + period);

function caseText(run, row, period) {
  const lines = run.case.text.split("\n");
  for (const change of run.case.changes) fillColumn(lines, change, caseRow(run, row, period));
  const figures = run.objectives.map((o, k) =>
    comment(`${o.label}: ${figure(run.values[row][k])}`),
  );
  const { count, isTimed } = run.periods;
  if (isTimed)
    figures.push(comment(`This is period ${period + 1}. The figures above are over all ${count}.`));
  lines.splice(2, 0, ...figures);
  return lines.join("\n");
}

// MATLAB calls a case by its file's name, which must therefore be an identifier.
const identifier = (name) =>
  name
    .replace(/\W+/g, "_")
    .replace(/^(?![a-z])/i, "case_")
    .slice(0, 28);

const fileStem = (run, row, when = "") =>
  `${identifier(run.problem)}_point_${row + 1}${when}${run.feasible[row] ? "" : "_infeasible"}`;

function save(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function downloadCsv(run, row) {
  save(`${fileStem(run, row)}.csv`, csvText(run, [row]));
}

function downloadListed(run, rows) {
  save(`${identifier(run.problem)}_${rows.length}_points.csv`, csvText(run, rows));
}

function downloadCase(run, { row, period }) {
  const stem = fileStem(run, row, run.periods.isTimed ? `_period_${period + 1}` : "");
  save(`${stem}.m`, caseText(run, row, period).replace(/^.*/, `function mpc = ${stem}`));
}
