// Shows what is chosen: the bar, the best policy, and what holds across the cases.

import { answerOf } from "./answer.js";
import { casesInWords, caseTable, uncertaintyTable } from "./cases.js";
import { data } from "./data.js";
import { all, byId, make } from "./dom.js";
import { named } from "./figure.js";
import { filled } from "./marks.js";
import { acrossCases } from "./robustness.js";
import { state } from "./state.js";
import { limitsInWords, MARK, who } from "./wording.js";

// Returns a sentence's text, with a button for each policy that it names.
function partsOf(sentence) {
  return sentence.split(MARK).map((part, index) => {
    if (index % 2 === 0) return part;
    const dataset = { policy: part, key: part };
    return make("span", { className: "policy", role: "button", tabIndex: 0, dataset });
  });
}

function showSentences(id, sentences) {
  byId(id).replaceChildren(...sentences.map((sentence) => make("li", {}, ...partsOf(sentence))));
}

function showRows(id, [heads, ...rows]) {
  const cell = (tag, text, index) =>
    make(tag, { className: index > 1 ? "number" : "" }, ...partsOf(text));
  const head = make("tr", {}, ...heads.map((text, index) => cell("th", text, index)));
  const body = rows.map((row) =>
    make("tr", {}, ...row.map((text, index) => cell(index ? "td" : "th", text, index))),
  );
  byId(id).replaceChildren(make("table", {}, make("thead", {}, head), make("tbody", {}, ...body)));
}

function showBar(limits) {
  const place = [];
  for (const key of ["unit", "case"]) {
    const labels = [...new Set(data.views.map((view) => view[key]))];
    const textOf = (label) =>
      key === "case" && label === data.written ? `${label} (as written)` : label;
    byId(`${key}-box`).hidden = labels.length < 2;
    if (!byId(key).length)
      byId(key).append(...labels.map((label) => new Option(textOf(label), label)));
    byId(key).value = state.view[key];
    if (key === "unit" || data.case_labels.length > 1) place.push(`${key} “${state.view[key]}”`);
  }
  const chips = filled(state.slots).map((policy) => {
    const dataset = { policy, key: policy };
    return make("button", { className: "chip", title: "Remove from the selection", dataset });
  });
  byId("selection").replaceChildren(
    make("b", {}, "Selected"),
    ...(chips.length ? chips : ["none"]),
  );
  showSentences("printed", [
    `For the ${place.join(", in the ")}.`,
    `Limits: ${limitsInWords(limits) || "none"}.`,
    `Selected: ${filled(state.slots).map(who).join("; ") || "none"}.`,
  ]);
}

export function showChoice(standing, limits) {
  const across = acrossCases(state.view.unit, limits);
  showBar(limits);
  showSentences("answer", answerOf(standing, across));
  if (byId("cases")) {
    showSentences("across", casesInWords(across, limits));
    showSentences("measured", [
      `The sizes are those under ${who(across.robust)}, with all else held the same.`,
    ]);
    showRows("uncertainties", uncertaintyTable(across));
    showRows("case-choices", caseTable(across));
  }
  for (const part of all("[data-view]")) part.hidden = data.views[part.dataset.view] !== state.view;
  for (const name of all("[data-policy]")) {
    const policy = Number(name.dataset.policy);
    name.replaceChildren(...named(policy, state.slots));
    if (name.matches(".policy")) name.title = `${data.labels[policy]}\n${data.words[policy]}`;
    name.setAttribute("aria-pressed", state.slots.includes(policy));
  }
  byId("corner").textContent =
    state.view.conservation === "conservation_failure" ? "upper left" : "upper right";
}
