// The policy with the most catch within some limits. This mirrors decision/choice.py.
//
// A limit is { name, atMost, bound }.

import { data } from "./data.js";
import {
  columnOf,
  counted,
  multipliersOf,
  POLICIES,
  paired,
  shortfall,
  trialsToTell,
} from "./scores.js";

// Returns the policies in rising order of the first key, then of the next. NaN comes last.
export function orderedBy(...keys) {
  const order = (a, b) => Number.isNaN(a) - Number.isNaN(b) || (a > b) - (a < b);
  return [...POLICIES].sort((p, q) =>
    keys.reduce((found, key) => found || order(key[p], key[q]), 0),
  );
}

// Returns how far a value is beyond a limit, relative to its bound.
function breachOf({ atMost, bound }, value) {
  const excess = (atMost ? value - bound : bound - value) / (Math.abs(bound) || 1);
  return Number.isNaN(excess) ? Infinity : excess > 1e-12 ? excess : 0;
}

// Ranks the policies of one case and unit. A limit whose score does not apply is not judged.
export function standingOf(view, allLimits) {
  const limits = allLimits
    .map((limit) => ({ ...limit, column: columnOf(view, limit.name) }))
    .filter((limit) => limit.column);
  const catches = columnOf(view, "catch");
  const columns = [...new Set([catches, ...limits.map((limit) => limit.column)])];
  const total = (items, each) =>
    POLICIES.map((p) => items.reduce((sum, item) => sum + each(item, p), 0));
  const missing = total(columns, (column, p) => shortfall(column.scored[p]));
  const distance = total(limits, (limit, p) => breachOf(limit, limit.column.value[p]));
  const order = orderedBy(
    missing,
    distance,
    catches.value.map((value) => -value),
  );
  const breach = distance.map((far, p) => (missing[p] ? Infinity : far));
  const meets = breach.map((far) => far === 0);
  const [best, next] = order;
  return {
    view,
    limits,
    unjudged: allLimits.filter((limit) => !columnOf(view, limit.name)),
    catches,
    columns,
    breach,
    meets,
    best,
    isSolved: meets[best],
    runnerUp: meets[next] ? next : null,
    lead: meets[next] ? paired(catches, best, next, true) : null,
  };
}

// Says whether a policy keeps a limit, and whether that is too close to call.
export function against(limit, policy) {
  const [value, se, low, high, scored] = ["value", "se", "low", "high", "scored"].map(
    (key) => limit.column[key][policy],
  );
  if (shortfall(scored)) return { holds: false, narrowly: false, needed: null };
  const [holds, lowHolds, highHolds] = [value, low, high].map((x) => breachOf(limit, x) === 0);
  if (Number.isNaN(low)) return { holds, narrowly: true, needed: null };
  if (lowHolds === highHolds) return { holds, narrowly: false, needed: null };
  const [factor, errorsNeeded] = multipliersOf(scored, false);
  const reach = limit.bound > value ? high - value : value - low;
  const rare = Math.max(reach - factor * se, 0);
  const needed = trialsToTell(limit.bound - value, se, rare, data.trials, errorsNeeded);
  return { holds, narrowly: true, needed };
}

export const verdictsOf = ({ limits }, policy) => limits.map((limit) => against(limit, policy));

// Returns the policy that would be the best, had it not missed a limit narrowly.
export function nearMiss(standing) {
  const merit = POLICIES.map((p) => counted(standing.catches, p));
  const isNear = (p) => verdictsOf(standing, p).every(({ holds, narrowly }) => holds || narrowly);
  const rivals = standing.isSolved ? orderedBy(merit.map((value) => -value)) : [];
  return rivals.find((p) => merit[p] > merit[standing.best] && isNear(p)) ?? null;
}
