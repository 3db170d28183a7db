// Building the page's elements. Text only ever becomes text nodes, so no name can be markup.
"use strict";

const byId = (id) => document.getElementById(id);

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function table(header, rows) {
  const line = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  return element(
    "table",
    {},
    element("thead", {}, line("th", header)),
    element("tbody", {}, ...rows.map((cells) => line("td", cells))),
  );
}

const button = (words, onclick, more) =>
  element("button", { type: "button", onclick, ...more }, words);
const muted = (words, tag = "p") => element(tag, { className: "muted" }, words);
const bullets = (lines) => element("ul", {}, ...lines.map((line) => element("li", {}, line)));
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

function options(labels) {
  return labels.map((label, place) => element("option", { value: place }, label));
}

// So many significant digits, as the command line writes them.
function figure(value, digits = 7) {
  if (value === null) return "none";
  const size = Math.abs(value);
  if (size < 1e-4 || size >= 1e12) return String(Number(value.toPrecision(digits)));
  return value.toFixed(Math.max(digits - 1 - Math.floor(Math.log10(size)), 0));
}

const rate = (value, digits = 4) =>
  value === null ? "–" : value.toLocaleString("en", { maximumSignificantDigits: digits });

const withUnit = (value, unit, digits) =>
  value === null ? "none" : `${figure(value, digits)} ${unit}`.trim();
