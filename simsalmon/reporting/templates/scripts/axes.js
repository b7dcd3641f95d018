// A chart's axes, as plotly takes them.

import { data } from "./data.js";
import { wrapped } from "./wrapping.js";

function valuesOf(marks, side) {
  const values = marks.flatMap((mark) => [mark[side] ?? [], (side === "y" && mark.top) || []]);
  return values.flat().filter((value) => value !== null);
}

export const largest = (marks, side) => valuesOf(marks, side).reduce((a, b) => Math.max(a, b), 0);

// Left alone, plotly would magnify a single value, or put it in a range of -100% to 100%.
export function rangeIfFlat(marks, side, axis) {
  const most = largest(marks, side);
  const isFree = ["number", "fraction"].includes(axis.style) && !axis.rows;
  if (!isFree || valuesOf(marks, side).some((value) => value < most * (1 - 1e-6))) return undefined;
  return [0, Math.min(1.4 * most || 1, axis.style === "fraction" ? 1.02 : Infinity)];
}

// An end that is null is left to the data.
function rangeWithin([low, high]) {
  if (low !== null && high !== null) return { range: [low, high] };
  return { autorangeoptions: { minallowed: low ?? undefined, maxallowed: high ?? undefined } };
}

// `length` is the room for its title, and `rowWidth` that for the name of a row, in pixels.
export function axisOf(axis, most, length, rowWidth) {
  const common = {
    title: { text: wrapped(axis.title ?? "", length), standoff: 8, font: { size: 13 } },
    automargin: true,
    gridcolor: "#edeff2",
    linecolor: data.greys.grey,
    showline: true,
    zeroline: false,
    layer: "below traces",
  };
  if (axis.rows) {
    return {
      ...common,
      title: axis.rows.length > 3 ? common.title : undefined,
      tickvals: axis.rows.map((_, index) => index),
      ticktext: axis.rows.map((row) => wrapped(row, rowWidth)),
      ticklabelstandoff: 10,
      range: [axis.rows.length - 0.5, -0.5],
      fixedrange: true,
      showgrid: false,
    };
  }
  const formats = { fraction: [".3~%", ".1%"], year: ["d", "d"] };
  const [tickformat, hoverformat] = formats[axis.style] || [",.6~f", most >= 100 ? ",.0f" : ".3~r"];
  const tickText = (tick) => (axis.style === "fraction" ? `${Math.round(100 * tick)}%` : `${tick}`);
  const rangemode = axis.from_zero ? "tozero" : "nonnegative";
  return {
    ...common,
    type: axis.style === "log" ? "log" : "linear",
    rangemode: axis.signed ? "normal" : rangemode,
    ...(axis.limits && rangeWithin(axis.limits)),
    tickvals: axis.ticks,
    ticktext: axis.ticks?.map(tickText),
    nticks: length < 280 ? 5 : 7,
    ticks: "outside",
    tickcolor: data.greys.grey,
    tickformat,
    hoverformat,
  };
}
