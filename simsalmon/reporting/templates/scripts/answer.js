// The sentences that name the best policy of one case and unit, and say how sure that is.

import { against, nearMiss } from "./choice.js";
import { data } from "./data.js";
import { columnOf, POLICIES, shortfall, UNCLEAR } from "./scores.js";
import {
  cannotJudge,
  casesMet,
  count,
  doubtOf,
  extirpationOf,
  intervalOf,
  limitsInWords,
  listed,
  might,
  who,
} from "./wording.js";

// Returns a policy's catch, the scores that lead or have limits, and any extirpation.
function outcomeOf({ view, catches, columns }, policy) {
  const leading = view.columns.filter((column) => column.leads);
  const others = new Set([...leading, ...columns, columnOf(view, view.conservation)]);
  others.delete(catches);
  const [fish, median] = [catches.texts[policy], catches.medians?.[policy]];
  const caught = catches.value[policy] ? `the catch averages ${fish} fish a year` : "";
  const typical = median ? ` (but only ${median} in the median trial)` : "";
  const said = [caught ? caught + typical : "no fish are landed"];
  for (const { noun, texts } of others) {
    said.push(texts[policy] === "-" ? `${noun} has no score` : `${noun} is ${texts[policy]}`);
  }
  const lost = extirpationOf(view, policy);
  return listed(said) + (lost && `, but ${lost} of populations die out (extirpation)`);
}

function theBest(standing) {
  const { best, limits, isSolved } = standing;
  const [kept, outcome] = [limitsInWords(limits), outcomeOf(standing, best)];
  if (!limits.length) {
    const lack = standing.unjudged.length ? "to judge by" : "set";
    return `With no requirement ${lack}, ${who(best)} catches the most: ${outcome}.`;
  }
  return isSolved
    ? `Of the policies that keep ${kept}, ${who(best)} catches the most: ${outcome}.`
    : `No policy keeps ${kept}. The nearest is ${who(best)}: ${outcome}.`;
}

function theLead({ lead, runnerUp, isSolved, limits }) {
  if (!lead) {
    const isAlone = isSolved && limits.length && POLICIES.length > 1;
    return isAlone ? "No other policy meets the requirements." : "";
  }
  if (lead.verdict === "the same") return `The next best, ${who(runnerUp)}, catches just as much.`;
  const [size, interval] = intervalOf(lead, false).map((text) => text.replaceAll("+", ""));
  const doubt = doubtOf(lead);
  return (
    `It leads the next best, ${who(runnerUp)}, by ${size} fish a year` +
    `${interval && ` (95% interval: ${interval})`}.` +
    (lead.verdict === UNCLEAR ? ` That could be chance: there are ${doubt}.` : "") +
    (lead.verdict === "not stored" ? " For its interval, run simsalmon compare." : "")
  );
}

function closeCalls(standing) {
  const { best, limits, isSolved } = standing;
  const said = limits.flatMap((limit) => {
    const { holds, narrowly, needed } = against(limit, best);
    if (!narrowly) return [];
    return (
      `It ${holds ? "keeps" : "fails to keep"} ${limitsInWords([limit])} only narrowly. That is ` +
      `too close to call: there are ${UNCLEAR} which side it is on${might(needed)}.`
    );
  });
  if (!said.length && isSolved && limits.length) {
    said.push(
      `It meets ${limits.length > 1 ? "each" : "the"} requirement by more than chance could explain.`,
    );
  }
  const other = nearMiss(standing);
  if (other !== null) said.push(`${who(other)} catches more, and misses a bound only narrowly.`);
  return said.join(" ");
}

function trialsLeftOut({ best, columns }) {
  const said = [];
  for (const { title, scored } of columns) {
    if (scored[best] < data.trials) {
      said.push(
        `Its score for “${title}” rests on ${count(scored[best])} of the ${count(data.trials)} trials.`,
      );
    }
    const out = scored.filter(shortfall).length;
    if (out) {
      said.push(
        `${count(out)} ${out === 1 ? "policy is" : "policies are"} ruled out for having a score ` +
          `for “${title}” in under ${Math.round(100 * data.enough)}% of the trials.`,
      );
    }
  }
  return said.join(" ");
}

// Returns how the best does in the other cases, and what does better across them.
function elsewhere(standing, across) {
  const { best, limits, unjudged, isSolved } = standing;
  const { met, robust, judged, standings } = across;
  if (!limits.length || standings.length === 1) return "";
  const which = unjudged.length ? "the other requirements" : "the requirements";
  const said = `${who(best)} meets ${which} in ${casesMet(across, best)}.`;
  if (met[robust] <= met[best]) {
    const isShort = met[best] < judged.length && POLICIES.length > 1;
    return isShort ? `${said} No policy meets them in more.` : said;
  }
  const most = met[robust] < judged.length ? ", and no policy does in more" : "";
  return (
    `${isSolved ? "But " : ""}${said} ${who(robust)} meets them in ${casesMet(across, robust)}` +
    `${most}. Under it, in this case, ${outcomeOf(standing, robust)}.`
  );
}

export function answerOf(standing, across) {
  const hasUnits = data.views.some((view) => view.unit !== standing.view.unit);
  return [
    ...standing.unjudged.map((limit) => cannotJudge(limit, hasUnits ? "this unit" : "this case")),
    theBest(standing),
    theLead(standing),
    closeCalls(standing),
    trialsLeftOut(standing),
    elsewhere(standing, across),
  ].filter(Boolean);
}
