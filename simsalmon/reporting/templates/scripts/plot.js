// Draws one chart with plotly.

import { axisOf, largest, rangeIfFlat } from "./axes.js";
import { data } from "./data.js";
import { lettersOf } from "./letters.js";
import { filled, isShown, shapesOf, tracesOf } from "./marks.js";
import { notesOf } from "./notes.js";
import { FONT, lines } from "./wrapping.js";

const CONFIG = {
  displaylogo: false,
  typesetMath: false,
  modeBarButtons: [["resetScale2d", "toImage"]],
  toImageButtonOptions: { scale: 3, filename: "figure" },
};

// Each row has room for its name, and for a point of each selected policy.
function heightOfRows(rows, rowWidth, selected) {
  const deepest = Math.max(...rows.map((row) => lines(row, rowWidth).length));
  const row = Math.max(32, 26 * (selected - 1), 17 * deepest + 8);
  // Plotly keeps 64 px for the plot, even if the axis's title must then lie on its ticks.
  return 90 + Math.max(64, rows.length * row);
}

// `siblings` are the charts that share this one's scale.
export function draw(element, chart, siblings, slots, usualHeight) {
  const seen = (charts) =>
    charts.flatMap(({ marks }) => marks.filter((mark) => isShown(mark, slots)));
  const marks = seen([chart]);
  const width = element.clientWidth;
  const rows = chart.y.rows;
  const rowWidth = Math.min(220, 0.36 * width);
  const height = rows ? heightOfRows(rows, rowWidth, filled(slots).length) : usualHeight;

  const top = largest(seen(siblings), "y");
  const yaxis = axisOf(chart.y, top, height - 60, rowWidth);
  const isShared = chart.policy !== undefined || siblings.length > 1;
  yaxis.range ??= isShared && top > 0 ? [0, 1.03 * top] : rangeIfFlat(marks, "y", chart.y);

  const xaxis = axisOf(chart.x, largest(marks, "x"), width - (rows ? rowWidth + 40 : 90));
  const bins = !rows && chart.marks.find((mark) => mark.kind === "bars");
  xaxis.range ??= bins
    ? [0, 1.001 * (bins.x[0] + bins.x.at(-1))]
    : rangeIfFlat(marks, "x", chart.x);
  const guides = chart.marks.filter((mark) => mark.kind === "guide").map((mark) => mark.x[0]);
  if (guides.length && !bins && chart.x.style !== "year") {
    xaxis.autorangeoptions = { include: guides.flatMap((x) => [0.85 * x, 1.05 * x]) };
  }

  const { dark, grey } = data.greys;
  const layout = {
    width,
    height,
    margin: { l: 20, r: 22, t: 14, b: 20 },
    font: { family: FONT, size: 12.5, color: dark },
    xaxis: { ...xaxis, showgrid: chart.x.style !== "year" && !bins },
    yaxis,
    shapes: shapesOf(chart),
    showlegend: false,
    hovermode: "closest",
    hoverlabel: { bgcolor: "#fff", bordercolor: grey, font: { color: dark }, align: "left" },
    bargap: 0.16,
    // A finger that is dragged over a chart must scroll the page.
    dragmode: matchMedia("(any-pointer: coarse), (max-width: 860px)").matches ? false : "zoom",
  };
  Plotly.newPlot(element, tracesOf(chart, slots), layout, CONFIG);
  const annotations = [...lettersOf(element, chart, slots), ...notesOf(element, chart, slots)];
  if (annotations.length) Plotly.relayout(element, { annotations });
}
