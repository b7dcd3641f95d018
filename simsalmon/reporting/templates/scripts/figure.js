// Fills a <figure> with its panels and their key.

import { data } from "./data.js";
import { make } from "./dom.js";
import { filled, isShown, lookOf, sample } from "./marks.js";
import { draw } from "./plot.js";

// Returns a policy's name, led by its letter if it is selected.
export function named(policy, slots) {
  const look = lookOf(policy, slots);
  if (!look) return [data.policies[policy]];
  const badge = make("span", { className: "badge" }, look.letter);
  Object.assign(badge.style, { background: look.colour, color: look.ink });
  return [badge, data.policies[policy]];
}

// With `words`, it says what each policy does.
function keyOf(charts, slots, words) {
  const marks = charts.flatMap((chart) => chart.marks).filter((mark) => isShown(mark, slots));
  const entries = filled(slots).flatMap((policy) => {
    const own = marks.filter((mark) => mark.policy === policy);
    if (!own.length || charts[0].policy !== undefined) return [];
    const line = own.find((mark) => mark.kind === "line");
    const parts = [...(line ? [sample(line, lookOf(policy, slots))] : []), ...named(policy, slots)];
    if (words) parts.push(make("i", {}, words[policy]));
    return [make("span", { className: words ? "told" : "" }, ...parts)];
  });
  const labelled = marks.filter(
    (mark) => mark.label && !(mark.always && slots.includes(mark.policy)),
  );
  const kinds = new Map(labelled.map((mark) => [mark.label, mark]));
  const others = [...kinds].map(([label, mark]) => make("span", {}, sample(mark), label));
  return words ? [...others, ...entries] : [...entries, ...others];
}

// Charts of one policy each share a scale, as all do with `isShared`. `onPick` hears of a click
// on a policy, in a chart that shows them all.
export function fillFigure(figure, charts, slots, { height, isShared, words, onPick } = {}) {
  const grid = figure.querySelector(".charts");
  figure.querySelector(".key").replaceChildren(...keyOf(charts, slots, words));
  const columns = charts.length === 4 || charts[0]?.policy === undefined ? 2 : 3;
  grid.style.setProperty("--columns", Math.min(charts.length, columns) || 1);
  const panels = charts.map((chart) => {
    const isOwn = chart.policy !== undefined;
    const title = isOwn ? named(chart.policy, slots) : [chart.title ?? ""];
    const plot = make("div", { className: "plot" });
    plot.setAttribute("role", "group");
    plot.setAttribute("aria-label", `Chart of ${chart.y.title} against ${chart.x.title}`);
    const className = isOwn ? "panel each" : "panel";
    return make("div", { className }, make("div", { className: "title" }, ...title), plot);
  });
  grid.style.minHeight = `${grid.offsetHeight}px`; // Or the page would jump while it is redrawn.
  // Plotly may not have finished with a plot that was drawn a moment ago.
  for (const old of grid.querySelectorAll(".plot")) setTimeout(Plotly.purge, 0, old);
  grid.replaceChildren(...panels);
  charts.forEach((chart, index) => {
    const plot = panels[index].lastChild;
    const isOwn = chart.policy !== undefined;
    draw(plot, chart, isOwn || isShared ? charts : [chart], slots, height ?? (isOwn ? 250 : 330));
    if (onPick && chart.marks.some((mark) => mark.always)) {
      plot.on("plotly_click", ({ points: [{ customdata: policy }] }) => {
        if (Number.isInteger(policy)) setTimeout(onPick, 0, policy);
      });
    }
  });
  grid.style.minHeight = "";
}
