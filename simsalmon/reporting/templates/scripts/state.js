// What the reader has chosen. It is kept in the page's address, so that it survives a reload.

import { data } from "./data.js";
import { scoreOf } from "./wording.js";

// `slots` has a policy, or null, for each letter. `rows` are the limits as typed, some of them
// empty. `suggested` is the policy that was selected for being the best within them.
export const state = { view: null, slots: [], rows: [], suggested: null };

export function rowFor(name, atMost = scoreOf(name).better !== "higher", text = "") {
  return { name, atMost, text };
}

export function reset() {
  const { selected, columns, conservation } = data.views[data.opening];
  const given = data.limits.map(({ metric, at_most, bound }) => {
    const typed = scoreOf(metric).is_fraction ? Number((100 * bound).toPrecision(15)) : bound;
    return rowFor(metric, at_most, `${typed}`);
  });
  const offered = [...columns.filter((one) => one.leads).map((one) => one.name), conservation];
  const empty = offered.filter((name) => given.every((row) => row.name !== name));
  state.rows = [...given, ...empty.map((name) => rowFor(name))];
  state.slots = data.looks.map((_, slot) => selected[slot] ?? null);
  state.suggested = null;
}

// Returns what is wrong with a row, or else nothing. Such a row sets no limit.
export function faultOf({ name, text, isUnreadable }) {
  if (isUnreadable || !Number.isFinite(Number(text)))
    return "This is not a number, so it is left out.";
  const isTooHigh = scoreOf(name).is_fraction && Number(text) > 100;
  return isTooHigh ? "A percentage cannot be above 100, so this is left out." : "";
}

export function limitsSet() {
  return state.rows
    .filter((row) => row.text !== "" && !faultOf(row))
    .map(({ name, atMost, text }) => {
      return { name, atMost, bound: Number(text) / (scoreOf(name).is_fraction ? 100 : 1) };
    });
}

// Selects or drops a policy, and moves no other. Returns false if there is no letter free.
export function toggle(policy) {
  const isSelected = state.slots.includes(policy);
  const slot = state.slots.indexOf(isSelected ? policy : null);
  if (slot >= 0) state.slots[slot] = isSelected ? null : policy;
  if (policy === state.suggested) state.suggested = null;
  return slot >= 0;
}

// Selects the best policy in place of the last that was selected for being so.
export function suggest(best) {
  if (best === state.suggested) return;
  if (state.suggested !== null) toggle(state.suggested);
  if (!state.slots.includes(best) && toggle(best)) state.suggested = best;
}

export function viewAt(unit, label) {
  const own = data.views.filter((view) => view.unit === unit);
  return own.find((view) => view.case === label) ?? own[0];
}

export function writeAddress() {
  const policies = state.slots.map((policy, slot) => [
    data.looks[slot].letter,
    data.labels[policy],
  ]);
  const address = new URLSearchParams([
    ["case", state.view.case],
    ["unit", state.view.unit],
    ...policies.filter(([, label]) => label !== undefined),
    ...state.rows.map(({ name, atMost, text }) => [atMost ? "max" : "min", `${name}:${text}`]),
  ]);
  try {
    history.replaceState(null, "", `#${address}`);
  } catch {
    // Some viewers of attachments forbid it. The page works without.
  }
}

// Whatever this report does not have is passed over, as it may have been made again.
export function readAddress() {
  const address = new URLSearchParams(location.hash.slice(1));
  const opening = data.views[data.opening];
  reset();
  const view = viewAt(address.get("unit"), address.get("case"));
  state.view = view ?? opening;
  if (!view) return;
  state.slots.fill(null);
  data.looks.forEach(({ letter }, slot) => {
    const policy = data.labels.indexOf(address.get(letter));
    if (policy >= 0 && !state.slots.includes(policy)) state.slots[slot] = policy;
  });
  state.rows = [...address].flatMap(([key, value]) => {
    const [, name, text] = value.match(/^(.*):([^:]*)$/s) ?? [];
    return ["max", "min"].includes(key) && scoreOf(name)
      ? rowFor(name, key === "max", text.trim())
      : [];
  });
}
