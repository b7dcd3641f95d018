// The scores of each case and unit, and the paired differences between policies.
//
// Python has done all that needs the trials. This mirrors the rest of decision/differences.py.

import { data } from "./data.js";

export const UNCLEAR = "too few trials to tell";
export const POLICIES = [...data.policies.keys()];

function unpacked(text, Type) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = letters.charCodeAt(at);
  return new Type(bytes.buffer);
}

for (const column of [...data.views, ...data.unshown].flatMap((view) => view.columns)) {
  Object.assign(column, data.scores[column.score]);
  for (const key of ["value", "se", "low", "high"]) {
    column[key] = unpacked(column[key] ?? "", Float64Array);
  }
  for (const key of ["pair_se", "pair_spread"]) {
    column[key] &&= unpacked(column[key], Float32Array);
  }
}

// Returns nothing if the score does not apply in that case and unit.
export const columnOf = (view, name) => view.columns.find((column) => column.name === name);
export const hasValues = (column) => !column.value.every(Number.isNaN);

// Returns the share of the trials by which a score falls short of enough to count, or else 0.
export const shortfall = (scored) => Math.max(data.enough - scored / data.trials - 1e-12, 0);

// Returns a score if it rests on enough trials, and otherwise NaN.
export const counted = (column, policy) =>
  shortfall(column.scored[policy]) ? Number.NaN : column.value[policy];

// Returns the standard errors on each side of an interval, and how many a gap needs to be seen.
export const multipliersOf = (scored, picked) =>
  unpacked(data.multipliers[scored][picked ? 1 : 0], Float64Array);

// Returns the trials that might show a gap to be real, to two digits.
export function trialsToTell(gap, se, rare, trials, errorsNeeded) {
  const [size, noise] = [Math.abs(gap), errorsNeeded * se];
  if (!(size > 1e-6 * (se + rare))) return null;
  const root = (noise + Math.sqrt(noise ** 2 + 4 * size * rare)) / (2 * size);
  const needed = trials * Math.max(root ** 2, 2);
  const step = 10 ** Math.max(0, Math.floor(Math.log10(needed)) - 1);
  return Math.ceil(needed / step) * step;
}

// Returns one policy's score minus another's. Say if either was `picked` for how it did.
// A very large run does not store every pair, and the verdict is then "not stored".
export function paired(column, one, other, picked) {
  const difference = column.value[one] - column.value[other];
  const scored = Math.min(column.scored[one], column.scored[other]);
  const bare = { difference, low: Number.NaN, high: Number.NaN, needed: null };
  if (Number.isNaN(difference)) return { ...bare, verdict: "no score" };
  if (shortfall(scored)) return { ...bare, verdict: "too many trials have no score" };
  if (scored < column.least_trials) return { ...bare, verdict: UNCLEAR };

  const places = [one, other].map((policy) => column.paired.indexOf(policy));
  const [first, last] = [Math.min(...places), Math.max(...places)];
  if (first < 0) return { ...bare, verdict: "not stored" };
  const read = (pairs) => pairs[pairs.length === 1 ? 0 : (last * (last - 1)) / 2 + first];
  const se = one === other ? 0 : read(column.pair_se);
  const [factor, errorsNeeded] = multipliersOf(scored, picked);
  const half = factor * (one === other ? 0 : read(column.pair_spread ?? column.pair_se));

  const size = Math.max(Math.abs(column.value[one]), Math.abs(column.value[other]));
  if (Math.max(Math.abs(difference), se) <= 1e-12 * size) {
    return { ...bare, difference: 0, verdict: "the same" };
  }
  const gap = { ...bare, low: difference - half, high: difference + half };
  if (Math.abs(difference) > half) return { ...gap, verdict: difference > 0 ? "higher" : "lower" };
  const rare = Math.max(half - factor * se, 0);
  const needed = trialsToTell(difference, se, rare, scored, errorsNeeded);
  return { ...gap, verdict: UNCLEAR, needed };
}
