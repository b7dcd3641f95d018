// The few words at the end of a line, such as the name of a fishery or of a tier.

import { data } from "./data.js";
import { lookOf } from "./marks.js";
import { lines } from "./wrapping.js";

const NOTE_LINE = 15;

// Returns annotations for a chart that is drawn. Notes that would meet are stacked downwards.
export function notesOf(element, chart, slots) {
  const { xaxis, yaxis } = element._fullLayout;
  const notes = chart.marks
    .filter((mark) => mark.note && (mark.policy === undefined || slots.includes(mark.policy)))
    .map((mark) => ({ mark, end: mark.y.findLastIndex((y) => y !== null) }))
    .filter(({ end }) => end >= 0)
    .sort((a, b) => b.mark.y[b.end] - a.mark.y[a.end]);
  let bottom = -NOTE_LINE;
  return notes.map(({ mark, end }) => {
    const [x, y] = [mark.x[end], mark.y[end]];
    const look = lookOf(mark.policy, slots);
    const right = Math.max(xaxis.l2p(x), Math.min(120, xaxis._length));
    const text = lines(look ? `${look.letter}: ${mark.note}` : mark.note, right);
    const height = NOTE_LINE * text.length;
    const top = Math.max(yaxis.l2p(y) - height - 2, bottom);
    bottom = top + height;
    return {
      xref: "paper",
      yref: "paper",
      x: right / xaxis._length,
      y: 1 - top / yaxis._length,
      xanchor: "right",
      yanchor: "top",
      text: text.join("<br>"),
      align: "right",
      showarrow: false,
      borderpad: 0,
      bgcolor: "rgba(255,255,255,0.8)",
      font: { size: 11, color: data.greys.dark },
    };
  });
}
