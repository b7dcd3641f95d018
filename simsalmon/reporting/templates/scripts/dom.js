// Making and finding elements, and redrawing when the space for them changes.

export const byId = (id) => document.getElementById(id);
export const all = (selector) => [...document.querySelectorAll(selector)];
export const isPrinting = () => document.body.classList.contains("printing");

// Children that are strings become text, and are never read as HTML.
export function make(tag, { dataset, ...properties } = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  Object.assign(element.dataset, dataset);
  element.append(...children);
  return element;
}

// Calls `redraw` when the window's width changes, and before and after printing.
export function onNewWidth(redraw) {
  let drawnWidth = innerWidth;
  let timer = 0;
  for (const name of ["beforeprint", "afterprint"]) {
    addEventListener(name, () => {
      document.body.classList.toggle("printing", name === "beforeprint");
      redraw();
    });
  }
  addEventListener("resize", () => {
    clearTimeout(timer);
    timer = setTimeout(() => {
      if (innerWidth === drawnWidth || isPrinting()) return;
      drawnWidth = innerWidth;
      redraw();
    }, 150);
  });
}
