// The decision table, and that of paired differences.

import { orderedBy, verdictsOf } from "./choice.js";
import { data } from "./data.js";
import { all, byId, isPrinting, make } from "./dom.js";
import { named } from "./figure.js";
import { filled } from "./marks.js";
import { hasValues, POLICIES, paired } from "./scores.js";
import { state } from "./state.js";
import { count, doubtOf, intervalOf } from "./wording.js";

const COLUMNS_ON_PAPER = 9;
const sorting = { name: "catch", descending: true };

// On paper, a wide table goes on below, with its first column again.
function fillTable(box, [first, ...columns], rows, headingOf, rowOf) {
  const parts = isPrinting() ? Math.ceil(columns.length / COLUMNS_ON_PAPER) : 1;
  const each = Math.ceil(columns.length / parts);
  const tables = Array.from({ length: parts }, (_, part) => {
    const own = columns.slice(part * each, (part + 1) * each);
    const head = make("thead", {}, make("tr", {}, ...[first, ...own].map(headingOf)));
    return make("table", {}, head, make("tbody", {}, ...rows.map((row) => rowOf(row, own))));
  });
  const { scrollLeft, scrollTop } = box;
  box.replaceChildren(...tables);
  box.scrollTo(scrollLeft, scrollTop);
  for (const table of isPrinting() ? tables : []) {
    table.style.zoom = Math.min(1, box.clientWidth / table.offsetWidth);
  }
}

// A box that scrolls sideways cannot stick its headings to the window, so they are moved down.
export function keepHeadingsInView() {
  const top = Math.max(0, byId("bar").getBoundingClientRect().bottom);
  for (const box of all(".scores")) {
    const hidden = isPrinting() ? 0 : Math.max(0, top - box.getBoundingClientRect().top - 1);
    box.style.setProperty("--hidden", `${Math.min(hidden, box.clientHeight)}px`);
  }
}

function headingCell(column, ...children) {
  const className = column.own ? "own" : "";
  return make("th", { scope: "col", className, dataset: { column: column.name } }, ...children);
}

function columnsOf(standing) {
  const { view, limits, meets, best, isSolved } = standing;
  const flagged = (
    name,
    title,
    description,
    flags,
    texts = flags.map((is) => (is ? "yes" : "no")),
  ) => {
    return { name, title, description, value: flags.map(Number), texts };
  };
  const columns = view.columns.filter(hasValues);
  if (POLICIES.length > 1) {
    const meaning = "No other policy is better in catch or conservation, and as good in the other.";
    const flags = POLICIES.map((policy) => view.unbeaten.includes(policy));
    const after = columns.findIndex((column) => column.name === view.conservation) + 1;
    columns.splice(after, 0, flagged("unbeaten", "Unbeaten", meaning, flags));
  }
  if (limits.length) {
    const texts = meets.map((is, policy) =>
      isSolved && policy === best ? "best" : is ? "yes" : "no",
    );
    const notes = POLICIES.map((policy) => {
      const verdicts = verdictsOf(standing, policy);
      const isClose =
        verdicts.some((one) => one.narrowly) && verdicts.every((one) => one.holds || one.narrowly);
      return isClose ? "narrowly" : "";
    });
    columns.unshift({ ...flagged("meets_limits", "Within your limits", "", meets, texts), notes });
  }
  return [{ name: "policy", title: "Policy", better: "lower", value: POLICIES }, ...columns];
}

function scoreRow(policy, columns) {
  const checked = state.slots.includes(policy);
  const box = make("input", { type: "checkbox", checked, dataset: { key: policy } });
  const title = `${data.labels[policy]}\n${data.words[policy]}`;
  const label = make("label", { title }, box, make("span", {}, ...named(policy, state.slots)));
  const cells = columns.map(({ texts, errors, scored, notes }) => {
    const isPart = scored?.[policy] > 0 && scored[policy] < data.trials;
    const said = [
      notes?.[policy],
      errors?.[policy] && `SE ${errors[policy]}`,
      isPart && `${count(scored[policy])} trials`,
    ];
    return make("td", {}, texts[policy], make("small", {}, said.filter(Boolean).join(", ")));
  });
  const keys = { className: checked ? "selected" : "", dataset: { row: policy } };
  return make("tr", keys, make("th", { scope: "row" }, label), ...cells);
}

export function showScores(standing, redraw) {
  const columns = columnsOf(standing);
  const sorted = columns.find((column) => column.name === sorting.name) ?? standing.catches;
  const sought = byId("search").value.toLowerCase();
  byId("only").disabled = sought !== ""; // A search covers every policy.
  const kept = new Set([...standing.view.unbeaten, ...state.slots, standing.best]);
  const isListed = (p) =>
    sought
      ? `${data.policies[p]}\n${data.labels[p]}`.toLowerCase().includes(sought)
      : !byId("only").checked || kept.has(p);
  const policies = orderedBy(sorted.value.map((x) => (sorting.descending ? -x : x))).filter(
    isListed,
  );

  const headingOf = (column) => {
    const onclick = () => {
      sorting.descending = column === sorted ? !sorting.descending : column.better !== "lower";
      sorting.name = column.name;
      redraw();
    };
    const keys = {
      onclick,
      title: column.description ?? "",
      dataset: { key: `by ${column.name}` },
    };
    const meaning = make("small", {}, (column.own ? column.description : column.units) ?? "");
    const cell = headingCell(column, make("button", keys, make("span", {}, column.title), meaning));
    if (column === sorted)
      cell.setAttribute("aria-sort", sorting.descending ? "descending" : "ascending");
    return cell;
  };
  const box = byId("scores");
  box.classList.toggle("long", policies.length > 30);
  fillTable(box, columns, policies, headingOf, scoreRow);
  byId("wide").hidden = box.scrollWidth <= box.clientWidth + 1;
  const isPart = policies.length < POLICIES.length;
  byId("listed").textContent = isPart
    ? `The table lists ${policies.length} of the ${POLICIES.length} policies.`
    : "";
}

function differenceRow([one, other], columns) {
  const names = [named(one, state.slots), ["minus ", ...named(other, state.slots)]];
  const cells = columns.map((column) => {
    const gap = paired(column, one, other, false);
    const [size, interval] = intervalOf(gap, column.is_fraction);
    const doubt = doubtOf(gap);
    const notes = [make("small", {}, interval), make("small", { className: "doubt" }, doubt)];
    return make("td", {}, doubt ? size : make("b", {}, size), ...notes);
  });
  const heading = make("th", { scope: "row" }, ...names.map((parts) => make("div", {}, ...parts)));
  return make("tr", {}, heading, ...cells);
}

export function showDifferences(view) {
  const selected = filled(state.slots);
  const pairs = selected.flatMap((other, at) => selected.slice(at + 1).map((one) => [one, other]));
  const headingOf = (column) => {
    const units = column.is_fraction ? "percentage points" : column.units;
    return headingCell(column, column.title, make("small", {}, units ?? ""));
  };
  const columns = [{ name: "policy", title: "Pair" }, ...view.columns.filter(hasValues)];
  byId("differences").hidden = !pairs.length;
  byId("too-few").hidden = pairs.length > 0;
  fillTable(byId("differences"), columns, pairs, headingOf, differenceRow);
}
