// Draws a chart's marks with plotly. A policy's look comes from its place in `selected`.

const data = JSON.parse(document.getElementById("data").textContent);
const { dark: DARK, grey: GREY, pale: PALE } = data.greys;

// Plotly reads tags in its text and fields in its templates, so users' text is escaped.
const plain = (text) => text.replace(/[&<>%$]/g, (sign) => `&#${sign.charCodeAt(0)};`);

function lines(text, width) {
  const found = text.match(new RegExp(`\\S.{0,${width - 1}}(?=\\s|$)|\\S{1,${width}}`, "gu"));
  return (found || [""]).map(plain);
}
const wrapped = (text, width) => lines(text, width).join("<br>");
const faded = (colour, alpha) =>
  `rgba(${[1, 3, 5].map((at) => parseInt(colour.substr(at, 2), 16))},${alpha})`;
const isShown = (mark, selected) =>
  mark.policy === undefined || mark.always || selected.includes(mark.policy);

function largest(marks, side) {
  let most = 0;
  for (const mark of marks) {
    for (const value of (side === "y" && mark.top) || mark[side] || []) most = Math.max(most, value);
  }
  return most;
}

function axisOf(axis, most) {
  const common = {
    title: { text: wrapped(axis.title, 70), standoff: 8, font: { size: 13 } },
    automargin: true,
    gridcolor: "#edeff2",
    linecolor: GREY,
    showline: true,
    zeroline: false,
    layer: "below traces",
  };
  if (axis.rows) {
    return {
      ...common,
      title: axis.rows.length > 3 ? common.title : undefined,
      tickvals: axis.rows.map((_, index) => index),
      ticktext: axis.rows.map((row) => wrapped(row, 30)),
      ticklabelstandoff: 10,
      range: [axis.rows.length - 0.5, -0.5],
      fixedrange: true,
      showgrid: false,
    };
  }
  const formats = { fraction: [".3~%", ".1%"], year: ["d", "d"] };
  const [tickformat, hoverformat] = formats[axis.style] || [",.6~f", most >= 100 ? ",.0f" : ".3~r"];
  return {
    ...common,
    type: axis.style === "log" ? "log" : "linear",
    rangemode: axis.from_zero ? "tozero" : "nonnegative",
    tickvals: axis.ticks,
    ticktext: axis.ticks?.map((tick) => (axis.style === "fraction" ? `${Math.round(100 * tick)}%` : `${tick}`)),
    nticks: 7,
    ticks: "outside",
    tickcolor: GREY,
    tickformat,
    hoverformat,
  };
}

// What every trace of a policy needs to be hovered and clicked.
function about(chart, mark) {
  const name = mark.policy === undefined ? "" : `<b>${wrapped(data.policies[mark.policy], 50)}</b>`;
  const row = (index) => (chart.y.rows ? `<br>${wrapped(chart.y.rows[mark.y[index]], 50)}` : "");
  const what = chart.policy === undefined ? name : `<b>${plain(mark.label || "")}</b>`;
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

const painters = {
  line(chart, mark, look) {
    const dashed = look?.dashes.length && chart.policy === undefined;
    const line = {
      color: look ? look.colour : mark.always ? PALE : GREY,
      width: look ? 2.5 : 1,
      dash: dashed ? look.dashes.map((length) => `${length}px`).join(",") : "solid",
    };
    const mode = mark.x.every((x) => x === mark.x[0]) && look ? "markers" : "lines";
    const silent = mark.policy === undefined ? { hoverinfo: "skip", hovertemplate: "" } : {};
    return [{ ...about(chart, mark), mode, line, marker: { color: line.color }, ...silent }];
  },
  trial: (chart, mark) => [
    { ...about(chart, mark), mode: "lines", line: { color: faded(DARK, 0.7), width: 0.7 } },
  ],
  band(chart, mark, look) {
    const edge = { ...about(chart, mark), mode: "lines", line: { width: 0 } };
    const fillcolor = faded(look.colour, mark.faint ? 0.16 : 0.3);
    return [edge, { ...edge, y: mark.top, fill: "tonexty", fillcolor }];
  },
  points(chart, mark, look, slot, count) {
    const trace = { ...about(chart, mark), mode: "markers" };
    if (!look) {
      const [color, edge] = mark.faint ? ["#fff", GREY] : [DARK, DARK];
      const size = chart.y.rows || data.policies.length > 100 ? 6 : 8;
      return [{ ...trace, marker: { color, size, line: { color: edge, width: 1 } } }];
    }
    const shift = chart.y.rows && count > 1 ? data.spread * (slot / (count - 1) - 0.5) : 0;
    const [error_x, error_y] = (mark.errors || []).map(([arrayminus, array]) => (
      { array, arrayminus, symmetric: false, color: look.colour, thickness: 1.5, width: 0 }));
    return [{
      ...trace,
      y: mark.y.map((y) => (y === null ? y : y + shift)),
      mode: "markers+text",
      texttemplate: `<b>${look.letter}</b>`,
      textfont: { color: look.ink, size: 11 },
      marker: { color: look.colour, size: chart.y.rows ? 17 : 20, line: { color: "#fff", width: 1 } },
      error_x,
      error_y,
    }];
  },
  bars(chart, mark, look) {
    const lettered = { textposition: "outside", constraintext: "none", textfont: { size: 10 } };
    const bars = { ...about(chart, mark), ...lettered, type: "bar", marker: { color: look.colour } };
    if (chart.y.rows) return [{ ...bars, orientation: "h", texttemplate: look.letter }];
    const hovertemplate = `%{text}<br>${plain(chart.y.title)}: %{y}<extra></extra>`;
    const tallest = mark.y.indexOf(Math.max(...mark.y));
    const texttemplate = mark.y.map((_, index) => (index === tallest ? look.letter : " "));
    return [{ ...bars, texttemplate, hovertemplate }];
  },
};

// Hundreds of grey policies are drawn as one trace of each kind, with gaps between them.
function merged(traces) {
  const joined = (key) => traces.flatMap((trace) => [...trace[key], null]);
  const keys = ["x", "y", "text", "customdata"];
  return { ...traces[0], ...Object.fromEntries(keys.map((key) => [key, joined(key)])) };
}

function tracesOf(chart, selected) {
  const marks = chart.marks.filter((mark) => painters[mark.kind] && isShown(mark, selected));
  const greys = new Map();
  for (const mark of marks.filter((mark) => !selected.includes(mark.policy))) {
    const kind = [mark.policy !== undefined, mark.kind, !mark.faint].join();
    if (!greys.has(kind)) greys.set(kind, []);
    greys.get(kind).push(...painters[mark.kind](chart, mark));
  }
  const coloured = selected.flatMap((policy, slot) =>
    marks
      .filter((mark) => mark.policy === policy)
      .flatMap((mark) => painters[mark.kind](chart, mark, data.looks[slot], slot, selected.length)));
  return [...[...greys.keys()].sort().map((kind) => merged(greys.get(kind))), ...coloured];
}

function shapeOf(mark) {
  const span = { yref: "paper", y0: 0, y1: 1, x0: mark.x[0], x1: mark.x.at(-1) };
  return mark.kind === "guide"
    ? { ...span, type: "line", line: { color: DARK, width: 1.2, dash: "5px,4px" } }
    : { ...span, type: "rect", layer: "below", fillcolor: faded(DARK, 0.07), line: { width: 0 } };
}

// Left alone, plotly would magnify a single value, or put it in a range of -100% to 100%.
function rangeIfFlat(marks, side, axis) {
  const values = marks.flatMap((mark) => [...(mark[side] ?? []), ...((side === "y" && mark.top) || [])]);
  const most = largest(marks, side);
  if (values.some((value) => value !== null && value < most * (1 - 1e-6))) return undefined;
  return [0, Math.min(1.4 * most || 1, axis.style === "fraction" ? 1.02 : Infinity)];
}

function stripes(chart) {
  const look = { type: "rect", layer: "below", fillcolor: faded(DARK, 0.045), line: { width: 0 } };
  const rows = [...(chart.y.rows ?? []).keys()].filter((row) => row % 2 === 0);
  return rows.map((row) => ({ ...look, xref: "paper", x0: 0, x1: 1, y0: row - 0.5, y1: row + 0.5 }));
}

// `siblings` are the charts that share this one's scale.
function draw(element, chart, siblings, selected, height) {
  const seen = (charts) => charts.flatMap((c) => c.marks.filter((m) => isShown(m, selected)));
  const top = largest(seen(siblings), "y");
  const yaxis = axisOf(chart.y, top);
  if ((chart.policy !== undefined || siblings.length > 1) && top > 0) yaxis.range = [0, 1.03 * top];
  if (chart.y.rows) {
    const deepest = Math.max(...chart.y.rows.map((row) => lines(row, 30).length));
    const row = Math.max(32, 23 * (selected.length - 1), 16 * deepest + 8);
    // Plotly keeps 64 px for the plot, even if the axis's title must then lie on its ticks.
    height = 76 + Math.max(64, chart.y.rows.length * row);
  }
  const xaxis = axisOf(chart.x, largest(seen([chart]), "x"));
  const bins = !chart.y.rows && chart.marks.find((mark) => mark.kind === "bars");
  if (bins) xaxis.range = [0, 1.001 * (bins.x[0] + bins.x.at(-1))];
  for (const [side, axis] of Object.entries({ x: xaxis, y: yaxis })) {
    const isFree = ["number", "fraction"].includes(chart[side].style) && !chart[side].rows;
    if (isFree) axis.range ??= rangeIfFlat(seen([chart]), side, chart[side]);
  }
  const guide = chart.marks.find((mark) => mark.kind === "guide");
  if (guide && !bins) xaxis.autorangeoptions = { include: [0.85 * guide.x[0], 1.05 * guide.x[0]] };
  const layout = {
    width: element.clientWidth,
    height,
    margin: { l: 20, r: 22, t: 14, b: 20 },
    font: { family: getComputedStyle(document.body).fontFamily, size: 12.5, color: DARK },
    xaxis: { ...xaxis, showgrid: chart.x.style !== "year" && !bins },
    yaxis,
    shapes: [...stripes(chart), ...chart.marks.filter((mark) => !painters[mark.kind]).map(shapeOf)],
    showlegend: false,
    hovermode: "closest",
    hoverlabel: { bgcolor: "#fff", bordercolor: GREY, font: { color: DARK }, align: "left" },
    bargap: 0.16,
  };
  const config = {
    displaylogo: false,
    typesetMath: false,
    modeBarButtons: [["resetScale2d", "toImage"]],
    toImageButtonOptions: { scale: 3, filename: "figure" },
  };
  return Plotly.newPlot(element, tracesOf(chart, selected), layout, config);
}

// A small picture of a mark, for the key.
function sample(mark, look) {
  const box = (alpha) => `<rect width="26" height="12" fill="${faded(DARK, alpha)}"/>`;
  const line = (colour, width, dashes = []) =>
    `<path d="M0 6H26" stroke="${colour}" stroke-width="${width}" stroke-dasharray="${dashes}"/>`;
  const [fill, edge] = mark.faint ? ["#fff", GREY] : [DARK, DARK];
  const pictures = {
    band: box(mark.faint ? 0.2 : 0.45),
    shade: box(0.07),
    trial: line(DARK, 0.7),
    guide: line(DARK, 1.2, [5, 4]),
    line: look ? line(look.colour, 2.5, look.dashes) : mark.always ? line(PALE, 1) : line(DARK, 2.5),
    points: `<circle cx="6" cy="6" r="4" fill="${fill}" stroke="${edge}"/>`,
  };
  const holder = document.createElement("span");
  const width = mark.kind === "points" ? 12 : 26;
  holder.innerHTML = `<svg width="${width}" height="12">${pictures[mark.kind]}</svg>`;
  return holder;
}
