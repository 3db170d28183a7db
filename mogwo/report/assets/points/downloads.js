// Points as files, from the records of downloads.py.
"use strict";

const csvText = ({ csv }, rows) => csv.header + rows.map((row) => `${csv.rows[row]}\n`).join("");

function doubles(base64) {
  return new DataView(Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0)).buffer);
}

function fillColumn(lines, { matrix, column, rows, values }, row) {
  const first = lines.indexOf(`mpc.${matrix} = [`) + 1;
  const numbers = doubles(values);
  rows.forEach((line, cell) => {
    const cells = lines[first + line].slice(1, -1).split("\t"); // between a tab and a semicolon
    cells[column] = numbers.getFloat64(8 * (row * rows.length + cell), true);
    lines[first + line] = `\t${cells.join("\t")};`;
  });
}

// A line end in a name would let the rest of it out of its comment.
const comment = (text) => `% ${text.replace(/[\p{Cc}\p{Zl}\p{Zp}]/gu, " ")}`;

const caseRow = (run, row, period) => row * run.periods.count + period;

function caseText(run, row) {
  const lines = run.case.text.split("\n");
  for (const change of run.case.changes) fillColumn(lines, change, row);
  const figures = run.objectives.map((o, k) =>
    comment(`${o.label}: ${figure(run.values[row][k])}`),
  );
  lines.splice(2, 0, ...figures);
  return lines.join("\n");
}

// MATLAB calls a case by its file's name, which must therefore be an identifier.
const identifier = (name) =>
  name
    .replace(/\W+/g, "_")
    .replace(/^(?![a-z])/i, "case_")
    .slice(0, 36);

const fileStem = (run, row) =>
  `${identifier(run.problem)}_point_${row + 1}${run.feasible[row] ? "" : "_infeasible"}`;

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

function downloadCase(run, { row }) {
  const stem = fileStem(run, row);
  save(`${stem}.m`, caseText(run, row).replace(/^.*/, `function mpc = ${stem}`));
}
