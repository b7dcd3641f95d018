// The page: which case, unit and policies are shown, in the table and in every figure.

import { data } from "./data.js";
import { all, byId, isPrinting, make, onNewWidth } from "./dom.js";
import { fillFigure, named } from "./figure.js";

const state = { view: data.views[data.opening], own: null, sort: "catch", descending: true };
// The reader's selection stays when the case changes. Until there is one, each case has its own.
const selection = () => state.own ?? state.view.selected;

function toggle(policy) {
  const before = selection();
  const isFull = !before.includes(policy) && before.length === data.looks.length;
  if (!isFull) {
    state.own = before.includes(policy) ? before.filter((p) => p !== policy) : [...before, policy];
  }
  show();
  if (isFull) byId("message").textContent = `Up to ${before.length} at once: remove one first.`;
}

function showBar() {
  for (const key of ["case", "unit"]) {
    const labels = [...new Set(data.views.map((view) => view[key]))];
    byId(`${key}-box`).hidden = labels.length < 2;
    byId(key).replaceChildren(
      ...labels.map(
        (label) =>
          new Option(
            label + (key === "case" && label === data.written ? " (as written)" : ""),
            label,
          ),
      ),
    );
    byId(key).value = state.view[key];
  }
  const chips = selection().map((policy) => {
    const keys = {
      className: "chip",
      title: "Remove from the figures",
      onclick: () => toggle(policy),
    };
    return make("button", keys, ...named(policy, selection()));
  });
  byId("selection").replaceChildren(
    make("b", {}, "Selected"),
    ...(chips.length ? chips : ["none"]),
  );
  byId("reset").hidden = state.own === null;
  byId("message").textContent = "";
}

function columnsOf(view) {
  const flags = data.policies.map(() => 0);
  for (const policy of view.unbeaten) flags[policy] = 1;
  const label = { name: "policy", title: "Policy", better: "lower", ranks: flags.map((_, p) => p) };
  const unbeaten = {
    name: "unbeaten",
    title: "Unbeaten",
    description:
      "No other policy is better on one of the two scores before it, and as good on the other.",
    ranks: flags,
    texts: flags.map((flag) => (flag ? "yes" : "no")),
  };
  const [first, second, ...rest] = view.columns;
  return [label, first, second, ...(flags.length > 1 ? [unbeaten] : []), ...rest];
}

function heading(column, isSorted) {
  const onclick = () => {
    state.descending = isSorted ? !state.descending : column.better !== "lower";
    state.sort = column.name;
    showTable();
    byId("scores").querySelector("[aria-sort] button").focus({ preventScroll: true });
  };
  const words = [make("span", {}, column.title), make("small", {}, column.units ?? "")];
  const cell = make(
    "th",
    { scope: "col" },
    make("button", { onclick, title: column.description ?? "" }, ...words),
  );
  cell.dataset.column = column.name;
  if (isSorted) cell.setAttribute("aria-sort", state.descending ? "descending" : "ascending");
  return cell;
}

function row(policy, columns) {
  const checked = selection().includes(policy);
  const label = make(
    "label",
    { title: data.words[policy] },
    make("input", { type: "checkbox", checked }),
    make("span", {}, ...named(policy, selection())),
  );
  const cells = columns.slice(1).map(({ texts, errors, trials }) => {
    const notes = [
      errors?.[policy] && `SE ${errors[policy]}`,
      trials?.[policy] && `${trials[policy]} trials`,
    ];
    return make("td", {}, texts[policy], make("small", {}, notes.filter(Boolean).join(", ")));
  });
  const element = make(
    "tr",
    { className: checked ? "selected" : "" },
    make("th", { scope: "row" }, label),
    ...cells,
  );
  element.dataset.row = policy;
  element.onclick = (event) => {
    event.preventDefault();
    toggle(policy);
    document.querySelector(`[data-row="${policy}"] input`)?.focus({ preventScroll: true });
  };
  return element;
}

function showTable() {
  const columns = columnsOf(state.view);
  const sorted = columns.find((column) => column.name === state.sort) ?? columns[1];
  const sign = state.descending ? -1 : 1;
  const place = (policy) => (sorted.ranks[policy] === null ? 1e9 : sign * sorted.ranks[policy]);
  const sought = byId("search").value.toLowerCase();
  byId("only").disabled = sought !== ""; // A search covers every policy.
  const kept = new Set([...state.view.unbeaten, ...selection()]);
  const policies = [...data.policies.keys()]
    .filter((p) =>
      sought
        ? data.policies[p].toLowerCase().includes(sought)
        : !byId("only").checked || kept.has(p),
    )
    .sort((a, b) => place(a) - place(b));
  const table = byId("scores");
  const parts = document.body.classList.contains("printing")
    ? Math.ceil((columns.length - 1) / 8)
    : 1;
  const each = Math.ceil((columns.length - 1) / parts);
  // On paper, a wide table goes on below, with its labels again.
  const tables = Array.from({ length: parts }, (_, part) => {
    const own = [columns[0], ...columns.slice(1 + part * each, 1 + (part + 1) * each)];
    const head = make("thead", {}, make("tr", {}, ...own.map((c) => heading(c, c === sorted))));
    return make(
      "table",
      {},
      head,
      make("tbody", {}, ...policies.map((policy) => row(policy, own))),
    );
  });
  const { scrollLeft, scrollTop } = table;
  table.replaceChildren(...tables);
  table.scrollTo(scrollLeft, scrollTop);
  table.className = policies.length > 30 ? "long" : "";
  byId("wide").hidden = tables[0].offsetWidth <= table.clientWidth + 1;
  const isPart = policies.length < data.policies.length;
  byId("listed").textContent = isPart
    ? `The table lists ${policies.length} of the ${data.policies.length} policies.`
    : "";
}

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

function lackOf(charts, selected) {
  if (!selected.length && !charts.length) return "Select a policy in the table to see it here.";
  const drawn = new Set(charts.flatMap((chart) => chart.marks.map((mark) => mark.policy)));
  const missing = selected.filter((policy) => !drawn.has(policy));
  if (!missing.length) return "";
  const names = missing.map((policy) => data.policies[policy]).join("; ");
  return missing.every((policy) => state.view.detailed.includes(policy))
    ? `The run did not keep what is needed to draw: ${names}.`
    : `To keep this file small, it has this figure for ${state.view.detailed.length} of the policies, ` +
        `and not for: ${names}. Make the report again with --policy to include one.`;
}

function showFigure(figure) {
  const name = figure.dataset.figure;
  const selected = selection();
  const content =
    name === "cases"
      ? data.cases.find(({ unit }) => unit === state.view.unit).charts
      : state.view.figures[name];
  const charts = Array.isArray(content) ? chartsFor(content, selected) : [];
  const [note, caption] = [".note", "figcaption"].map((part) => figure.querySelector(part));
  // A lack is said once in a section, by its first figure.
  const isFirst = figure === figure.parentElement.querySelector("figure");
  figure.hidden = !content || (!charts.length && !isFirst);
  if (isFirst) figure.closest("section").hidden = !content;
  note.textContent = Array.isArray(content) ? lackOf(charts, selected) : (content ?? "");
  caption.hidden = !charts.length;
  const own = { trade_off: { height: 400, words: data.words }, rules: { isShared: true } }[name];
  fillFigure(figure, charts, selected, { ...own, onPick: toggle });
}

function show() {
  const main = document.querySelector("main");
  main.style.minHeight = `${main.offsetHeight}px`; // Or the page would jump while it is redrawn.
  showBar();
  for (const part of all("[data-view]")) part.hidden = data.views[part.dataset.view] !== state.view;
  for (const part of all("[data-unit]")) part.hidden = part.dataset.unit !== state.view.unit;
  for (const name of all(".policy"))
    name.replaceChildren(...named(Number(name.dataset.policy), selection()));
  byId("corner").textContent =
    state.view.columns[1].better === "lower" ? "upper left" : "upper right";
  showTable();
  all("figure").forEach(showFigure);
  main.style.minHeight = "";
}

function goTo(key, other) {
  const fitting = data.views.filter((view) => view[key] === byId(key).value);
  state.view = fitting.find((view) => view[other] === state.view[other]) ?? fitting[0];
  show();
}

function setPrinting(printing) {
  document.body.classList.toggle("printing", printing);
  show();
  for (const table of printing ? all("#scores table") : []) {
    table.style.zoom = Math.min(1, byId("scores").clientWidth / table.offsetWidth);
  }
}

byId("case").onchange = () => goTo("case", "unit");
byId("unit").onchange = () => goTo("unit", "case");
byId("only").onchange = byId("search").oninput = showTable;
byId("only").checked = data.policies.length > 60;
byId("reset").onclick = () => {
  state.own = null;
  show();
};
for (const name of all(".policy")) {
  name.onclick = () => toggle(Number(name.dataset.policy));
  name.onkeydown = (event) => {
    if (event.key === "Enter") name.click();
  };
}
onNewWidth(() => setPrinting(isPrinting()));
show();
