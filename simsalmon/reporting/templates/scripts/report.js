// The report: what the reader's actions do, and when each part is drawn again.

import { standingOf } from "./choice.js";
import { showChoice } from "./choosing.js";
import { data } from "./data.js";
import { all, byId, isPrinting, onNewWidth } from "./dom.js";
import { showLimits } from "./limits.js";
import { showFigure, TRADE_OFFS } from "./panels.js";
import {
  limitsSet,
  readAddress,
  reset,
  state,
  suggest,
  toggle,
  viewAt,
  writeAddress,
} from "./state.js";
import { keepHeadingsInView, showDifferences, showScores } from "./tables.js";

// How long the tables and figures wait for a limit to be typed, and a message stays, in ms.
const [PAUSE, MESSAGE_TIME] = [300, 6000];
const timers = { drawing: 0, message: 0 };
let drawnSlots = "";

const currentStanding = () => standingOf(state.view, limitsSet());

// If `draw` replaces the control that has the focus, its successor takes it.
function keepingFocus(draw) {
  const active = document.activeElement;
  const holder = active.parentElement?.closest("[id]");
  draw();
  if (active.isConnected || !holder) return;
  const controls = [...holder.querySelectorAll("[data-key]")];
  const successor = controls.find((one) => one.dataset.key === active.dataset.key) ?? controls[0];
  (successor ?? byId("reset")).focus({ preventScroll: true });
}

function showTable() {
  keepingFocus(() => showScores(currentStanding(), showTable));
}

// Shows the choice, and returns the slower steps that remain.
function stepsFor(figures) {
  const standing = currentStanding();
  clearTimeout(timers.drawing);
  keepingFocus(() => showChoice(standing, limitsSet()));
  const finish = () => {
    drawnSlots = state.slots.join();
    byId("view").ariaBusy = "false";
    keepHeadingsInView();
  };
  const drawings = figures.map((figure) => () => showFigure(figure, standing, state.slots, pick));
  return [showTable, () => showDifferences(state.view), ...drawings, finish];
}

function show() {
  for (const step of stepsFor(all("#view figure"))) step();
}

function update() {
  writeAddress();
  show();
}

// The answer comes at once. The rest follows a step at a time, so that typing is not held up.
function onLimit() {
  suggest(currentStanding().best);
  writeAddress();
  if (state.slots.join() !== drawnSlots) drawnSlots = ""; // Then every figure is out of date.
  const isStale = (figure) => !drawnSlots || TRADE_OFFS.includes(figure.dataset.figure);
  const steps = stepsFor(all("#view figure").filter(isStale));
  const next = () => {
    steps.shift()();
    if (steps.length) timers.drawing = setTimeout(next, 20);
  };
  timers.drawing = setTimeout(next, PAUSE);
  byId("view").ariaBusy = "true";
}

function pick(policy) {
  const isDone = toggle(policy);
  update();
  byId("message").textContent = isDone
    ? ""
    : `Up to ${data.looks.length} at once: remove one first.`;
  clearTimeout(timers.message);
  timers.message = setTimeout(() => byId("message").replaceChildren(), MESSAGE_TIME);
}

// Paper has no menu, so a copy of the page is made for each other unit.
function showForWidth() {
  const shown = state.view;
  for (const copy of all(".copy")) copy.remove();
  const units = isPrinting() ? new Set(data.views.map((view) => view.unit)) : [];
  const others = [...units].filter((unit) => unit !== shown.unit);
  const copies = others.map((unit) => {
    state.view = viewAt(unit, shown.case);
    show();
    return Object.assign(byId("view").cloneNode(true), { id: "", className: "copy" });
  });
  state.view = shown;
  show();
  byId("view").after(...copies);
}

function start() {
  readAddress();
  showLimits(onLimit);
  show();
}

byId("case").onchange = ({ target }) => {
  const own = data.views.filter((view) => view.case === target.value);
  state.view = own.find((view) => view.unit === state.view.unit) ?? own[0];
  update();
};
byId("unit").onchange = ({ target }) => {
  state.view = viewAt(target.value, state.view.case);
  update();
};
byId("only").onchange = byId("search").oninput = showTable;
byId("only").checked = data.policies.length > 60;
byId("reset").onclick = () => {
  reset();
  showLimits(onLimit);
  update();
};
document.addEventListener("click", (event) => {
  const target = event.target.closest("[data-policy], [data-row], a[href^='#']");
  if (!target) return;
  event.preventDefault();
  if (!target.hash) return pick(Number(target.dataset.policy ?? target.dataset.row));
  // Following the link would replace the address, which holds the reader's choices.
  const section = Object.assign(byId(target.hash.slice(1)), { tabIndex: -1 });
  section.focus({ preventScroll: true });
  section.scrollIntoView();
});
document.addEventListener("keydown", (event) => {
  if (!event.target.matches(".policy") || !["Enter", " "].includes(event.key)) return;
  event.preventDefault();
  event.target.click();
});
addEventListener("scroll", keepHeadingsInView, { passive: true });
addEventListener("hashchange", start);
onNewWidth(showForWidth);
start();
