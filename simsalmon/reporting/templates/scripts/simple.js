// A page with nothing to choose: it draws each of its figures.

import { data } from "./data.js";
import { all, onNewWidth } from "./dom.js";
import { fillFigure } from "./figure.js";

function show() {
  all("figure").forEach((figure, index) => {
    fillFigure(figure, data.figures[index], []);
  });
}

onNewWidth(show);
show();
