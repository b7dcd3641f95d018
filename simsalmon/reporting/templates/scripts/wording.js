// Numbers, differences and limits in words, to the digits that decision/text.py gives them.

import { data } from "./data.js";
import { columnOf, UNCLEAR } from "./scores.js";

// Stands on each side of a policy's index in a sentence. No label can hold it.
export const MARK = "\0";
export const who = (policy) => `${MARK}${policy}${MARK}`;
export const scoreOf = (name) => data.scores.find((score) => score.name === name);
export const count = (number) => number.toLocaleString("en-US");
export const listed = (items) => new Intl.ListFormat("en-GB").format(items);

// Tens are -1 places.
function rounded(value, places) {
  const digits = Math.min(Math.max(places, 0), 20);
  const whole = places < 0 ? Math.round(value / 10 ** -places) * 10 ** -places : value;
  const options = { minimumFractionDigits: digits, maximumFractionDigits: digits };
  return whole.toLocaleString("en-US", options);
}

// Returns the size of a difference. That of two fractions is in percentage points.
export function amount(value, isFraction) {
  const size = Math.abs(value) * (isFraction ? 100 : 1);
  if (!Number.isFinite(size)) return "-";
  if (isFraction) return size.toFixed(size && size < 1 ? 2 : 1);
  return size >= 99.95 || size === 0 ? rounded(size, 0) : size.toPrecision(3);
}

function signed(value, text) {
  return /[1-9]/.test(text) ? (value < 0 ? "−" : "+") + text : text;
}

// Returns a difference, and its interval if it has one.
export function intervalOf({ difference, low, high }, isFraction) {
  if (!(high - low > 1e-9 * Math.abs(difference))) {
    return [signed(difference, amount(difference, isFraction)), ""];
  }
  const values = [difference, low, high].map((value) => value * (isFraction ? 100 : 1));
  const margin = values[2] - values[0];
  const most = 2 - Math.floor(Math.log10(Math.max(Math.abs(values[0]), margin)));
  const places = Math.max(0, Math.min(-Math.floor(Math.log10(margin / 3)), most));
  const [middle, from, to] = values.map((value) => signed(value, rounded(Math.abs(value), places)));
  return [middle, `${from} to ${to}`];
}

export const might = (needed) => (needed ? `; about ${count(needed)} might` : "");

// Returns what is to be said of a difference that is not clear, or else nothing.
export function doubtOf({ verdict, needed }) {
  if (verdict === UNCLEAR) return UNCLEAR + might(needed);
  if (verdict === "not stored") return "this file is too large to hold its interval";
  return ["higher", "lower"].includes(verdict) ? "" : verdict;
}

export function boundOf({ name, bound }) {
  const { is_fraction } = scoreOf(name);
  const digits = { maximumSignificantDigits: 10 };
  return (
    (is_fraction ? 100 * bound : bound).toLocaleString("en-US", digits) + (is_fraction ? "%" : "")
  );
}

export const limitsInWords = (limits) =>
  listed(
    limits.map(
      (limit) =>
        `${scoreOf(limit.name).noun} at or ${limit.atMost ? "below" : "above"} ${boundOf(limit)}`,
    ),
  );

export function cannotJudge(limit, where) {
  const isFailure = limit.name === "conservation_failure";
  const why = isFailure ? "no population has a conservation limit" : "it does not apply";
  return (
    `The requirement to keep ${limitsInWords([limit])} cannot be judged in ${where}, as ${why}. ` +
    "No policy is known to meet it, and none is ruled out by it."
  );
}

// Returns the share of populations that die out under a policy if that is material, or nothing.
export function extirpationOf(view, policy) {
  const { value, texts } = columnOf(view, "extirpation");
  return value[policy] >= data.material_extirpation ? texts[policy] : "";
}

// Returns the cases in which a policy meets the requirements, of those that can be judged.
export function casesMet({ met, judged, standings }, policy) {
  const [some, total] = [met[policy], judged.length];
  const which = total < standings.length ? " in which they can be judged" : "";
  if (total === 1) return (some ? "the one case" : "no case") + which;
  if (some === total) return (total === 2 ? "both cases" : `all ${count(total)} cases`) + which;
  return `${some ? count(some) : "none"} of the ${count(total)} cases${which}`;
}
