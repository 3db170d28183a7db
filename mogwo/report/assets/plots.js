// Drawing with plotly, one figure at a time, so that the page answers while a slider moves.
"use strict";

// On a touch screen a drag must scroll the page, and not zoom a figure.
const IS_TOUCHED = matchMedia("(pointer: coarse)").matches;
const FOR_TOUCH = { dragmode: false, modebar: { orientation: "v" } }; // clear of the legend
const NARROW_PX = 380;
const waitingPlots = new Map();
const clickHandlers = new Map();

// Show a card with what `prepare` makes of the drawing, or hide it if there is no drawing.
function showPlot(id, drawing, prepare) {
  byId(`${id}-card`).hidden = !drawing;
  if (!drawing) return void waitingPlots.delete(id);
  waitingPlots.set(id, () => prepare(drawing));
  if (document.body.ariaBusy === "true") return;
  document.body.ariaBusy = "true";
  setTimeout(drawWaitingPlots);
}

function isOnScreen(id) {
  const { top, bottom } = byId(id).getBoundingClientRect();
  return bottom > 0 && top < window.innerHeight;
}

async function drawWaitingPlots() {
  try {
    while (waitingPlots.size) {
      const ids = [...waitingPlots.keys()];
      const id = ids.find(isOnScreen) ?? ids[0];
      const drawing = waitingPlots.get(id)();
      waitingPlots.delete(id);
      await draw(byId(id), drawing);
      await new Promise((resume) => setTimeout(resume));
    }
  } finally {
    document.body.ariaBusy = "false";
  }
}

// The buttons are listed, because plotly's own list has one that uploads the figure.
function plotConfig(id, is3d) {
  const buttons = is3d ? ["resetCameraDefault3d"] : ["zoom2d", "pan2d", "resetScale2d"];
  return {
    displaylogo: false,
    scrollZoom: false,
    modeBarButtons: [[...buttons, "toImage"]],
    toImageButtonOptions: { filename: id, format: is3d ? "png" : "svg" },
  };
}

async function draw(plot, { data, layout }) {
  const isNew = !plot.data;
  // An unchanged uirevision keeps the reader's zoom and camera.
  const usual = { uirevision: 1, ...(IS_TOUCHED && !layout.scene && FOR_TOUCH) };
  // A legend of one column would take half of a narrow figure.
  if (plot.clientWidth < NARROW_PX) layout.legend = { ...layout.legend, font: { size: 10 } };
  await Plotly.react(plot, data, { ...usual, ...layout }, plotConfig(plot.id, "scene" in layout));
  if (!isNew) return;
  plot.on("plotly_click", (event) => clickHandlers.get(plot.id)?.(event.points[0]));
  followSize(plot);
}

// A card also changes its width when a neighbour appears, which no window event tells.
function followSize(plot) {
  const sizeNow = () => `${plot.clientWidth} ${plot.clientHeight}`;
  let size = sizeNow();
  new ResizeObserver(() => {
    if (sizeNow() === size || plot.clientWidth === 0) return;
    size = sizeNow();
    Plotly.Plots.resize(plot);
  }).observe(plot);
}
