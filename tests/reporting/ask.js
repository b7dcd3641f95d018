// Runs the report's scripts without a browser. It reads a page's data and some sets of limits from
// standard input, and prints for each set what the page would work out and say.

import { readFileSync } from "node:fs";

const asked = JSON.parse(readFileSync(0, "utf8"));
globalThis.document = { getElementById: () => ({ textContent: JSON.stringify(asked.data) }) };
const script = (name) => import(`../../simsalmon/reporting/templates/scripts/${name}.js`);
const { answerOf } = await script("answer");
const { casesInWords, caseTable, uncertaintyTable } = await script("cases");
const { nearMiss, standingOf, verdictsOf } = await script("choice");
const { data } = await script("data");
const { acrossCases, uncertaintiesOf } = await script("robustness");
const { paired, POLICIES } = await script("scores");
const { MARK } = await script("wording");

function textOf(...parts) {
  const pieces = parts.flat(Infinity).join(" ").split(MARK);
  return pieces.map((piece, index) => (index % 2 ? data.labels[piece] : piece)).join("");
}

function ofView(view, limits) {
  const standing = standingOf(view, limits);
  const { best, meets, runnerUp, lead } = standing;
  const verdicts = POLICIES.map((policy) => verdictsOf(standing, policy));
  const said = textOf(answerOf(standing, acrossCases(view.unit, limits)));
  return { best, meets, runnerUp, lead, verdicts, nearMiss: nearMiss(standing), said };
}

function ofUnit(unit, limits) {
  const across = acrossCases(unit, limits);
  const { robust, met, regret } = across;
  const said = textOf(casesInWords(across, limits), uncertaintyTable(across), caseTable(across));
  return { robust, met, regret, uncertainties: uncertaintiesOf(across, ["catch"]), said };
}

const units = [...new Set(data.views.map((view) => view.unit))];
const choices = asked.limits.map((limits) => ({
  views: data.views.map((view) => ofView(view, limits)),
  units: units.map((unit) => ofUnit(unit, limits)),
}));
const pairsOf = (column) => POLICIES.map((p) => POLICIES.map((q) => paired(column, p, q, false)));
const pairs = data.views.map(({ columns }) =>
  Object.fromEntries(columns.map((one) => [one.name, pairsOf(one)])),
);
console.log(JSON.stringify({ choices, pairs }));
