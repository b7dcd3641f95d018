// How policies do across the cases of one unit. This mirrors decision/comparison/across_cases.py.

import { orderedBy, standingOf } from "./choice.js";
import { data } from "./data.js";
import { columnOf, counted, POLICIES, paired, UNCLEAR } from "./scores.js";

const CHANGES = ["no", UNCLEAR, "yes"];
const highest = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);

// Returns the catch that a policy forgoes against a case's best.
export const regretOf = ({ catches, best }, policy) =>
  Math.max(counted(catches, best) - counted(catches, policy), 0);

// `robust` keeps the limits in the most cases, and of such policies has the least regret.
export function acrossCases(unit, limits) {
  const standings = [...data.views, ...data.unshown]
    .filter((view) => view.unit === unit)
    .map((view) => standingOf(view, limits));
  const solved = standings.filter((one) => one.isSolved);
  const judged = standings.filter((one) => one.limits.length || !limits.length);
  const meeting = (cases) => POLICIES.map((p) => cases.filter((one) => one.meets[p]).length);
  const regret = POLICIES.map((p) => highest(solved.map((one) => regretOf(one, p))));
  const breach = POLICIES.map((p) => highest(standings.map((one) => one.breach[p])));
  const [robust] = orderedBy(
    meeting(standings).map((count) => -count),
    regret,
    breach,
  );
  return { standings, solved, judged, met: meeting(judged), regret, robust };
}

// Returns an index of CHANGES for cases that differ in one thing, and the cost of one policy in all.
function changeIn(group) {
  if (group.every((one) => one.best === group[0].best)) return { change: 0, cost: 0 };
  const solved = group.filter((one) => one.isSolved);
  const safe = POLICIES.filter((p) => solved.every((one) => one.meets[p]));
  if (!solved.length || !safe.length) return { change: 2, cost: Infinity };
  const cost = Math.min(...safe.map((p) => highest(solved.map((one) => regretOf(one, p)))));
  if (solved.length < group.length) return { change: 2, cost };
  if (cost === 0) return { change: 0, cost };
  const keepsUp = (p) =>
    solved.every((one) => paired(one.catches, p, one.best, true).verdict !== "lower");
  return { change: safe.some(keepsUp) ? 1 : 2, cost };
}

// Returns the furthest that a policy's score moves within any one group of cases.
function swingOf(groups, name, policy) {
  const ranges = groups.map((group) => {
    const values = group
      .map(({ view }) => columnOf(view, name)?.value[policy])
      .filter(Number.isFinite);
    return highest(values) + highest(values.map((value) => -value));
  });
  return highest(ranges);
}

// Returns what differs between the cases, by how far it moves the robust policy's catch.
// `swings` has that distance for each of the scores in `names`, the first of which is catch.
export function uncertaintiesOf({ standings, robust }, names) {
  const byCase = new Map(standings.map((one) => [one.view.case, one]));
  const found = data.uncertainties.flatMap(({ name, title, groups: labels }) => {
    const groups = labels
      .map((group) => group.flatMap((index) => byCase.get(data.case_labels[index]) ?? []))
      .filter((group) => group.length > 1);
    if (!groups.length) return [];
    const [{ change, cost }] = groups
      .map(changeIn)
      .sort((a, b) => b.change - a.change || (b.cost > a.cost) - (b.cost < a.cost));
    const isMixed = (group) => new Set(group.map((one) => one.isSolved)).size > 1;
    const swings = names.map((score) => swingOf(groups, score, robust));
    return {
      name,
      title,
      changes: CHANGES[change],
      cost,
      swings,
      decidesIfSolved: groups.some(isMixed),
    };
  });
  return found.sort((a, b) => b.swings[0] - a.swings[0]);
}
