// The controls in which the reader sets limits.

import { data } from "./data.js";
import { all, byId, make } from "./dom.js";
import { faultOf, rowFor, state } from "./state.js";
import { scoreOf } from "./wording.js";

function controlsOf(row, index, onChange) {
  const { title, description, is_fraction, units, own } = scoreOf(row.name);
  const id = `limit-${index}`;
  const input = make("input", {
    id,
    type: "number",
    step: "any",
    value: row.text,
    placeholder: "none",
  });
  const sides = [true, false].map((atMost) => {
    const isChosen = atMost === row.atMost;
    return new Option(atMost ? "at most" : "at least", "", isChosen, isChosen);
  });
  const side = make("select", { ariaLabel: `${title}: at most or at least` }, ...sides);
  const remove = make(
    "button",
    { className: "screen", ariaLabel: `Remove the limit on ${title}` },
    "×",
  );
  const fault = make("small", { className: "fault", role: "status" }, faultOf(row));
  if (is_fraction) input.max = 100;

  input.oninput = side.onchange = () => {
    row.text = input.value;
    row.isUnreadable = input.validity.badInput;
    row.atMost = side.selectedIndex === 0;
    fault.textContent = faultOf(row);
    onChange();
  };
  remove.onclick = () => {
    state.rows.splice(index, 1);
    showLimits(onChange);
    byId("add-limit").focus();
    onChange();
  };
  const meaning = make("small", {}, own ? description : units);
  return make(
    "div",
    { className: "limit" },
    make("label", { htmlFor: id }, make("b", {}, title), meaning),
    make(
      "span",
      {},
      side,
      input,
      make("span", { className: "sign" }, is_fraction ? "%" : ""),
      remove,
    ),
    fault,
  );
}

export function showLimits(onChange) {
  byId("limits").replaceChildren(
    ...state.rows.map((row, index) => controlsOf(row, index, onChange)),
  );
  const scores = byId("another-score");
  if (!scores.length)
    scores.append(...data.scores.map(({ title, name }) => new Option(title, name)));
  byId("add-limit").onclick = () => {
    state.rows.push(rowFor(scores.value));
    showLimits(onChange);
    all("#limits input").at(-1).focus();
    onChange();
  };
}
