// How each kind of mark is drawn: as plotly's traces or shapes, and as a sample for the key.
//
// `slots` holds a policy, or null, for each of the looks. A mark of no policy is drawn in grey.

import { data } from "./data.js";
import { plain, wrapped } from "./wrapping.js";

const { dark: DARK, grey: GREY, pale: PALE } = data.greys;

export const lookOf = (policy, slots) => data.looks[slots.indexOf(policy)];
export const filled = (slots) => slots.filter((policy) => policy !== null);
export const isShown = (mark, slots) =>
  mark.policy === undefined || mark.always || slots.includes(mark.policy);
export const faded = (colour, alpha) =>
  `rgba(${[1, 3, 5].map((at) => Number.parseInt(colour.slice(at, at + 2), 16))},${alpha})`;

// What every trace needs to be hovered and clicked.
function about(chart, mark) {
  const isNamed = mark.policy !== undefined && chart.policy === undefined;
  const what = `<b>${wrapped(isNamed ? data.policies[mark.policy] : (mark.label ?? ""), 260)}</b>`;
  const row = (index) =>
    chart.y.rows ? `<br>${wrapped(chart.y.rows[mark.y[index]] ?? "", 260)}` : "";
  const y = chart.y.rows ? "" : `<br>${plain(chart.y.title)}: %{y}`;
  return {
    x: mark.x,
    y: mark.y,
    text: mark.x.map((_, index) => what + row(index)),
    customdata: mark.x.map(() => mark.policy),
    hovertemplate: `%{text}<br>${plain(chart.x.title)}: %{x}${y}<extra></extra>`,
    cliponaxis: false,
  };
}

// `place` is that of the mark's policy among the `count` that are selected.
const painters = {
  line(chart, mark, look) {
    const dashed = look?.dashes.length && chart.policy === undefined;
    const line = {
      color: look?.colour ?? mark.colour ?? (mark.always ? PALE : GREY),
      width: look ? 2.5 : mark.colour ? 2 : 1,
      dash: dashed ? look.dashes.map((length) => `${length}px`).join(",") : "solid",
    };
    const mode = mark.x.every((x) => x === mark.x[0]) && look ? "markers" : "lines";
    const isSilent = mark.policy === undefined && !mark.colour;
    const silent = isSilent ? { hoverinfo: "skip", hovertemplate: "" } : {};
    return [{ ...about(chart, mark), mode, line, marker: { color: line.color }, ...silent }];
  },
  trial: (chart, mark) => [
    { ...about(chart, mark), mode: "lines", line: { color: faded(DARK, 0.7), width: 0.7 } },
  ],
  level(chart, mark) {
    const line = { color: mark.colour ?? DARK, width: 1.2, dash: "5px,4px" };
    return [{ ...about(chart, mark), mode: "lines", line }];
  },
  past(chart, mark) {
    const line = { color: DARK, width: 1.2 };
    return [{ ...about(chart, mark), mode: "lines+markers", line, marker: { size: 4 } }];
  },
  band(chart, mark, look) {
    const edge = { ...about(chart, mark), mode: "lines", line: { width: 0 } };
    const fillcolor = faded(look?.colour ?? mark.colour ?? DARK, mark.faint ? 0.16 : 0.3);
    return [edge, { ...edge, y: mark.top, fill: "tonexty", fillcolor }];
  },
  points(chart, mark, look, place, count) {
    const trace = { ...about(chart, mark), mode: "markers" };
    if (!look && mark.policy !== undefined) {
      const [color, edge] = mark.faint ? ["#fff", GREY] : [DARK, DARK];
      const size = chart.y.rows || data.policies.length > 100 ? 6 : 8;
      return [{ ...trace, marker: { color, size, line: { color: edge, width: 1 } } }];
    }
    const color = look?.colour ?? mark.colour ?? (mark.faint ? GREY : DARK);
    [trace.error_x, trace.error_y] = (mark.errors ?? []).map(([arrayminus, array]) => {
      return { array, arrayminus, symmetric: false, color, thickness: 1.5, width: 0 };
    });
    trace.marker = { color, size: look ? 10 : 7, line: { color: "#fff", width: 1 } };
    if (!look || !chart.y.rows) return [trace];
    const shift = count > 1 ? data.spread * (place / (count - 1) - 0.5) : 0;
    trace.y = mark.y.map((y) => (y === null ? y : y + shift));
    Object.assign(trace.marker, { size: 16, symbol: "square" });
    const textfont = { color: look.ink, size: 11 };
    return [{ ...trace, mode: "markers+text", texttemplate: `<b>${look.letter}</b>`, textfont }];
  },
  bars(chart, mark, look) {
    const { letter, colour } = look ?? { letter: " ", colour: GREY };
    const lettered = { textposition: "outside", constraintext: "none", textfont: { size: 10 } };
    const bars = { ...about(chart, mark), ...lettered, type: "bar", marker: { color: colour } };
    if (chart.y.rows) return [{ ...bars, orientation: "h", texttemplate: letter }];
    const hovertemplate = `%{text}<br>${plain(chart.y.title)}: %{y}<extra></extra>`;
    const tallest = mark.y.indexOf(Math.max(...mark.y));
    const texttemplate = mark.y.map((_, index) => (index === tallest ? letter : " "));
    return [{ ...bars, texttemplate, hovertemplate }];
  },
  // The best policy's point, drawn again over the others, with a ring around it.
  ring(_, { x, y, colour }) {
    const trace = { x, y, mode: "markers", hoverinfo: "skip", cliponaxis: false };
    const ring = { symbol: "circle-open", size: 19, color: DARK, line: { width: 2 } };
    return [ring, { size: 9, color: colour ?? DARK }].map((marker) => ({ ...trace, marker }));
  },
};

// Hundreds of grey policies are drawn as one trace of each kind, with gaps between them.
function merged(traces) {
  const joined = (key) => traces.flatMap((trace) => [...trace[key], null]);
  const keys = ["x", "y", "text", "customdata"];
  return { ...traces[0], ...Object.fromEntries(keys.map((key) => [key, joined(key)])) };
}

export function tracesOf(chart, slots) {
  const rings = chart.marks.filter((mark) => mark.kind === "ring");
  const marks = chart.marks.filter(
    (mark) => painters[mark.kind] && isShown(mark, slots) && !rings.includes(mark),
  );
  const paint = (mark, ...look) => painters[mark.kind](chart, mark, ...look);
  const greys = new Map();
  for (const mark of marks.filter((mark) => mark.always && !slots.includes(mark.policy))) {
    const kind = [mark.kind, !mark.faint].join();
    if (!greys.has(kind)) greys.set(kind, []);
    greys.get(kind).push(...paint(mark));
  }
  const coloured = filled(slots).flatMap((policy, place, { length }) =>
    marks
      .filter((mark) => mark.policy === policy)
      .flatMap((mark) => paint(mark, lookOf(policy, slots), place, length)),
  );
  const neutral = marks
    .filter((mark) => mark.policy === undefined && !mark.always)
    .flatMap((mark) => paint(mark));
  if (chart.policy !== undefined) return [...coloured, ...neutral]; // Goals go over the bands.
  return [
    ...neutral,
    ...[...greys.keys()].sort().map((kind) => merged(greys.get(kind))),
    ...coloured,
    ...rings.flatMap((mark) => paint(mark)),
  ];
}

function shapeOf(mark) {
  const span = { yref: "paper", y0: 0, y1: 1, x0: mark.x[0], x1: mark.x.at(-1) };
  return mark.kind === "guide"
    ? { ...span, type: "line", line: { color: DARK, width: 1.2, dash: "5px,4px" } }
    : { ...span, type: "rect", layer: "below", fillcolor: faded(DARK, 0.07), line: { width: 0 } };
}

// Returns the stripes behind any rows, and the marks that span the plot.
export function shapesOf(chart) {
  const look = { type: "rect", layer: "below", fillcolor: faded(DARK, 0.045), line: { width: 0 } };
  const stripes = [...(chart.y.rows ?? []).keys()]
    .filter((row) => row % 2 === 0)
    .map((row) => ({ ...look, xref: "paper", x0: 0, x1: 1, y0: row - 0.5, y1: row + 0.5 }));
  return [...stripes, ...chart.marks.filter((mark) => !painters[mark.kind]).map(shapeOf)];
}

// Returns a small picture of a mark, for the key.
export function sample(mark, look) {
  const ink = mark.colour ?? DARK;
  const box = (alpha) => `<rect width="26" height="12" fill="${faded(ink, alpha)}"/>`;
  const line = (colour, width, dashes = []) =>
    `<path d="M0 6H26" stroke="${colour}" stroke-width="${width}" stroke-dasharray="${dashes}"/>`;
  const [fill, edge] = mark.faint ? ["#fff", GREY] : [ink, ink];
  const isThin = mark.policy === undefined && !mark.colour;
  const grey = mark.always ? line(PALE, 1) : line(ink, isThin ? 1 : 2.5);
  const pictures = {
    band: box(mark.faint ? 0.2 : 0.45),
    bars: box(0.55),
    shade: box(0.07),
    trial: line(DARK, 0.7),
    guide: line(DARK, 1.2, [5, 4]),
    level: line(ink, 1.2, [5, 4]),
    past: `${line(DARK, 1.2)}<circle cx="13" cy="6" r="2.5" fill="${DARK}"/>`,
    line: look ? line(look.colour, 2.5, look.dashes) : grey,
    points: `<circle cx="6" cy="6" r="4" fill="${fill}" stroke="${edge}"/>`,
    ring: `<circle cx="6" cy="6" r="5" fill="none" stroke="${DARK}" stroke-width="2"/>`,
  };
  const holder = document.createElement("span");
  const width = ["points", "ring"].includes(mark.kind) ? 12 : 26;
  holder.innerHTML = `<svg width="${width}" height="12" aria-hidden="true">${pictures[mark.kind]}</svg>`;
  return holder;
}
