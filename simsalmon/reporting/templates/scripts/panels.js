// Which charts each of the report's figures has, for a case, unit and selection.

import { data } from "./data.js";
import { fillFigure } from "./figure.js";
import { filled, lookOf } from "./marks.js";
import { boundOf } from "./wording.js";

const OPTIONS = {
  trade_off: { height: 400, words: data.words },
  objectives: { height: 280 },
  rules: { isShared: true },
};
export const TRADE_OFFS = ["objectives", "trade_off"];

// Returns the charts that have something of the selection to show, in its order.
function chartsFor(charts, selected) {
  if (charts[0].policy !== undefined) {
    return selected.flatMap((policy) => charts.filter((chart) => chart.policy === policy));
  }
  const having = charts.filter((chart) =>
    chart.marks.some((mark) => selected.includes(mark.policy)),
  );
  return having.length ? having : charts.filter((chart) => chart.marks.some((mark) => mark.always));
}

function lackOf(view, charts, selected) {
  if (!selected.length && !charts.length) return "Select a policy in the table to see it here.";
  const drawn = new Set(charts.flatMap((chart) => chart.marks.map((mark) => mark.policy)));
  const missing = selected.filter((policy) => !drawn.has(policy));
  if (!missing.length) return "";
  const names = missing.map((policy) => data.policies[policy]).join("; ");
  return missing.every((policy) => view.detailed.includes(policy))
    ? `The run did not keep what is needed to draw: ${names}.`
    : `To keep this file small, it has this figure for ${view.detailed.length} of the policies, ` +
        `and not for: ${names}. Make the report again with --policy to include one.`;
}

// Returns a trade-off with a line at each limit on its score, and a ring around the best policy.
function withChoice(chart, { limits, best, isSolved }, slots) {
  const guides = limits
    .filter((limit) => limit.name === chart.x.score)
    .map((limit) => ({ kind: "guide", x: [limit.bound], label: `Your limit: ${boundOf(limit)}` }));
  const { x, y } = chart.marks.find((mark) => mark.policy === best);
  const ring = {
    kind: "ring",
    colour: lookOf(best, slots)?.colour,
    x,
    y,
    label: isSolved ? "The best within your limits" : "The nearest to your limits",
  };
  return { ...chart, marks: [...chart.marks, ...guides, ...(limits.length ? [ring] : [])] };
}

export function showFigure(figure, standing, slots, onPick) {
  const { view } = standing;
  const name = figure.dataset.figure;
  const selected = filled(slots);
  const content =
    name === "cases"
      ? data.cases.find(({ unit }) => unit === view.unit).charts
      : view.figures[name];
  let charts = Array.isArray(content) ? chartsFor(content, selected) : [];
  if (TRADE_OFFS.includes(name)) charts = charts.map((chart) => withChoice(chart, standing, slots));

  // A lack is said once in a section, by its first figure. A section with no figure is hidden.
  const section = figure.closest("section");
  const having = [...section.querySelectorAll("figure")].filter(
    (one) => view.figures[one.dataset.figure],
  );
  section.hidden = !having.length && name !== "cases";
  figure.hidden = !charts.length && figure !== having[0];
  figure.querySelector(".note").textContent = Array.isArray(content)
    ? lackOf(view, charts, selected)
    : (content ?? "");
  figure.querySelector("figcaption").hidden = !charts.length;
  fillFigure(figure, charts, slots, { ...OPTIONS[name], onPick });
}
