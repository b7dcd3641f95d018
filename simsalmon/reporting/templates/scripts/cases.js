// The sentences and tables that say what holds across the cases.

import { verdictsOf } from "./choice.js";
import { data } from "./data.js";
import { regretOf, uncertaintiesOf } from "./robustness.js";
import { columnOf, POLICIES, UNCLEAR } from "./scores.js";
import {
  amount,
  cannotJudge,
  casesMet,
  count,
  extirpationOf,
  limitsInWords,
  scoreOf,
  who,
} from "./wording.js";

function unsolved({ standings, solved }, limits) {
  const [total, lacking] = [standings.length, standings.length - solved.length];
  const where = lacking
    ? `In ${count(lacking)} of ${count(total)} cases, no`
    : "In every case, some";
  return `${where} policy meets the requirements: ${limitsInWords(limits)}.`;
}

function whatHoldsUp(across, isLimited) {
  const { standings, solved, robust, regret } = across;
  if (POLICIES.length === 1 || !solved.length) return "";
  if (regret[robust] === 0 && solved.every((one) => one.meets[robust])) {
    const where = solved.length < standings.length ? "others" : `${count(solved.length)} cases`;
    const within = isLimited ? " within the requirements" : "";
    const unsure = solved.filter((one) => one.lead?.verdict === UNCLEAR).length;
    const doubt = unsure ? ` In ${count(unsure)} of them, its lead could be chance.` : "";
    return `${who(robust)} holds up best. In each of the ${where}, no policy catches more${within}.${doubt}`;
  }
  const said = [`${who(robust)} holds up best, though no one policy is the best in every case.`];
  if (isLimited)
    said.push(
      `It meets the requirements in ${casesMet(across, robust)}, and no policy does in more.`,
    );
  if (regret[robust] > 0) {
    const worst = solved.find((one) => regretOf(one, robust) === regret[robust]);
    said.push(
      `${isLimited ? "Of those that meet them as often, it" : "It"} stands to lose the least catch: ` +
        `at worst ${amount(regret[robust])} fish a year less than the leader, in the case “${worst.view.case}”.`,
    );
  }
  return said.join(" ");
}

// Returns the catch, and the other scores that lead in every case.
function sharedNames({ standings }) {
  const [{ view }] = standings;
  const names = [
    ...view.columns.filter((one) => one.leads).map((one) => one.name),
    view.conservation,
  ];
  return ["catch", ...names.filter((name) => standings.every((one) => columnOf(one.view, name)))];
}

function spans(across) {
  const { standings, robust } = across;
  const said = sharedNames(across).flatMap((name) => {
    const columns = standings
      .map(({ view }) => columnOf(view, name))
      .filter((column) => !Number.isNaN(column.value[robust]))
      .sort((a, b) => a.value[robust] - b.value[robust]);
    if (!columns.length) return [];
    const [low, high] = [columns[0], columns.at(-1)].map((column) => column.texts[robust]);
    return `${columns[0].noun} ${low === high ? `is ${low} in every case` : `goes from ${low} to ${high}`}`;
  });
  const lostIn = ({ view }) => columnOf(view, "extirpation").value[robust];
  const { view } = standings.reduce((worst, one) => (lostIn(one) > lostIn(worst) ? one : worst));
  const lost = extirpationOf(view, robust);
  const warning =
    lost && ` In the case “${view.case}”, ${lost} of populations die out (extirpation).`;
  return `Under ${who(robust)}, ${said.join("; ")}.${warning}`;
}

export function casesInWords(across, limits) {
  const { standings } = across;
  const isLimited = standings.some((one) => one.limits.length);
  const unjudged = limits.flatMap((limit) => {
    const lacking = standings.filter((one) => one.unjudged.includes(limit)).length;
    const where =
      lacking === standings.length ? "this unit" : `${lacking} of the ${standings.length} cases`;
    return lacking ? cannotJudge(limit, where) : [];
  });
  const said = [
    isLimited && unsolved(across, limits),
    whatHoldsUp(across, isLimited),
    spans(across),
  ];
  return [...unjudged, ...said].filter(Boolean);
}

function effectOnChoice({ changes, cost, decidesIfSolved }) {
  const said = {
    yes: "It changes which policy is best.",
    no: "It does not change which policy is best.",
    [UNCLEAR]: `It may change which policy is best, but there are ${UNCLEAR}.`,
  }[changes];
  return [
    said,
    decidesIfSolved && "It decides whether any policy meets the requirements.",
    cost === Infinity && "No one policy meets them at all its values.",
    cost > 0 &&
      cost < Infinity &&
      `One policy for all its values gives up as much as ${amount(cost)} fish a year.`,
  ]
    .filter(Boolean)
    .join(" ");
}

// Each table is its headings and then its rows. Columns from the third on are numbers.
export function uncertaintyTable(across) {
  const scores = sharedNames(across).map(scoreOf);
  const units = (score) => (score.is_fraction ? "percentage points" : score.units);
  const heads = scores.map(
    (score) => `Moves ${score.noun} by up to${units(score) && ` (${units(score)})`}`,
  );
  const rows = uncertaintiesOf(
    across,
    scores.map((score) => score.name),
  ).map((one) => [
    one.title,
    effectOnChoice(one),
    ...one.swings.map((swing, index) => amount(swing, scores[index].is_fraction)),
  ]);
  return [["Uncertainty", "Effect on the choice", ...heads], ...rows];
}

export function caseTable(across) {
  const standings = across.standings.filter(({ view }) => data.views.includes(view));
  const names = [
    ...new Set([...sharedNames(across), ...standings.map(({ view }) => view.conservation)]),
  ];
  const rows = standings.map((standing) => {
    const { view, best, isSolved, unjudged, lead } = standing;
    const lost = extirpationOf(view, best);
    const words = [
      !isSolved && "None. The nearest is",
      who(best),
      unjudged.length && "(a requirement cannot be judged)",
      verdictsOf(standing, best).some((verdict) => verdict.narrowly) && "(only narrowly)",
      lost && `(extirpation: ${lost})`,
      lead?.verdict === UNCLEAR && "(its lead could be chance)",
    ];
    const cells = names.map((name) => columnOf(view, name)?.texts[best] ?? "-");
    return [view.case, words.filter(Boolean).join(" "), ...cells];
  });
  const within = standings.some((one) => one.limits.length) ? " within the requirements" : "";
  return [
    ["Case", `Most catch${within}`, ...names.map((name) => `Its ${scoreOf(name).noun}`)],
    ...rows,
  ];
}
