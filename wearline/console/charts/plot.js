// The look that all charts share, and the loading of plotly.js.

import { fill, h } from "../lib/dom.js";
import { failure } from "../lib/messages.js";

// Okabe and Ito's palette, which colour-blind readers can tell apart.
export const COLOURS = {
  blue: "#0072b2",
  sky: "#56b4e9",
  green: "#009e73",
  yellow: "#f0e442",
  orange: "#e69f00",
  red: "#d55e00",
  purple: "#cc79a7",
  grey: "#8794a1",
  ink: "#1d2935",
};

/** plotly.js reads its labels as a kind of HTML, so users' text must pass through this. Hovers
 * use `hovertext` and never a template, where `%{...}` would be read too. */
export const safe = (text) =>
  String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

export const lines = (...texts) => texts.filter(Boolean).map(safe).join("<br>");

export const axis = (title, more = {}) => ({
  title: { text: safe(title), standoff: 10, font: { size: 12.5 } },
  gridcolor: "#e9edf1",
  linecolor: "#c3ccd5",
  showline: true,
  zeroline: false,
  automargin: true,
  exponentformat: "power",
  minexponent: 6,
  ticks: "outside",
  tickcolor: "#c3ccd5",
  ...more,
});

export const line = (name, x, y, style, more = {}) => ({
  type: "scatter",
  mode: "lines",
  name: safe(name),
  x,
  y,
  line: style,
  hoverinfo: more.hovertext ? "text" : "skip",
  ...more,
});

/** `points` are [x, y, hover]. */
export const marks = (name, points, marker) => ({
  type: "scatter",
  mode: "markers",
  name: safe(name),
  x: points.map((point) => point[0]),
  y: points.map((point) => point[1]),
  hovertext: points.map((point) => point[2]),
  hoverinfo: "text",
  marker,
});

export const EVENT_MARKS = {
  inspection: {
    symbol: "circle",
    size: 7,
    color: "#fff",
    line: { color: COLOURS.blue, width: 1.5 },
  },
  wait: {
    symbol: "square",
    size: 8,
    color: COLOURS.yellow,
    line: { color: COLOURS.ink, width: 1 },
  },
  repair: { symbol: "diamond", size: 11, color: COLOURS.green },
  replacement: { symbol: "triangle-up", size: 12, color: COLOURS.ink },
  failure: { symbol: "x", size: 12, color: COLOURS.red },
};

export const limit = (name, ends, level, color = COLOURS.red) =>
  line(name, ends, [level, level], { color, width: 1.5, dash: "dash" });

let library = null;

function plotly() {
  library ??= new Promise((resolve, reject) => {
    const src = new URL("../plotly.min.js", import.meta.url);
    const onerror = () => {
      library = null;
      reject(new Error("The chart cannot be drawn, because its library did not load."));
    };
    document.head.append(h("script", { src, onload: () => resolve(window.Plotly), onerror }));
  });
  return library;
}

const CONFIG = {
  displaylogo: false,
  modeBarButtons: [["toImage", "resetScale2d"]],
  showTips: false,
  typesetMath: false,
  toImageButtonOptions: { filename: "wearline", scale: 2 },
};

const baseLayout = () => ({
  font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#44525f" },
  margin: { l: 8, r: 14, t: 8, b: 8 },
  separators: ".\u202f",
  showlegend: true,
  legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", traceorder: "normal" },
  hovermode: "closest",
  hoverlabel: {
    bgcolor: "#fff",
    bordercolor: "#8794a1",
    font: { color: COLOURS.ink },
    align: "left",
  },
  modebar: { orientation: "v" },
  dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom", // a finger must scroll
});

/** An element that draws itself once it is on the page, and follows its width. */
export function chart(description, traces, layout, height = 340) {
  const element = h(".chart", { role: "figure", "aria-label": description });
  element.style.height = `${height}px`;
  let drawn = 0;
  async function draw() {
    const Plotly = await plotly().catch((error) => void fill(element, failure(error, draw)));
    const width = element.clientWidth;
    if (!Plotly || !width || width === drawn) return;
    if (!drawn) fill(element);
    drawn = width;
    await Plotly.newPlot(element, traces, { ...baseLayout(), ...layout, width, height }, CONFIG);
  }
  new ResizeObserver((_, observer) =>
    element.isConnected ? draw() : drawn && observer.disconnect(),
  ).observe(element);
  return element;
}
