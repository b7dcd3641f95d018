// The letters of selected points, each set where it hides no other letter and the fewest points.

import { lookOf } from "./marks.js";

// The distances from a point, in pixels, and the number of directions, that are tried.
const REACHES = [26, 44, 62];
const DIRECTIONS = 12;

// Returns plotly's annotations for a chart that it has drawn in `plot`.
export function lettersOf(plot, chart, slots) {
  const { xaxis, yaxis } = plot._fullLayout;
  const points = chart.marks
    .filter((mark) => mark.kind === "points" && mark.x.length === 1 && !chart.y.rows)
    .filter((mark) => mark.x[0] !== null && mark.y[0] !== null)
    .map((mark) => ({ mark, x: xaxis.d2p(mark.x[0]), y: yaxis.d2p(mark.y[0]) }));
  const placed = [];
  const near = (others, x, y, reach) =>
    others.filter((other) => Math.max(Math.abs(other.x - x), Math.abs(other.y - y)) < reach).length;

  return points.flatMap(({ mark, ...point }) => {
    const look = lookOf(mark.policy, slots);
    if (!look) return [];
    const spots = REACHES.flatMap((reach) =>
      Array.from({ length: DIRECTIONS }, (_, step) => {
        const angle = 2 * Math.PI * (step / DIRECTIONS - 3 / 8);
        const [x, y] = [point.x + reach * Math.cos(angle), point.y + reach * Math.sin(angle)];
        const isOutside = x < 10 || y < 0 || x > xaxis._length || y > yaxis._length - 10;
        return { x, y, cost: 1000 * (near(placed, x, y, 23) + isOutside) + near(points, x, y, 16) };
      }),
    );
    const spot = spots.reduce((best, other) => (other.cost < best.cost ? other : best));
    placed.push(spot);
    return {
      x: mark.x[0],
      y: mark.y[0],
      ax: spot.x - point.x,
      ay: spot.y - point.y,
      text: `<b>${look.letter}</b>`,
      font: { color: look.ink, size: 11 },
      width: 14,
      height: 14,
      bgcolor: look.colour,
      arrowcolor: look.colour,
      arrowwidth: 1,
      arrowhead: 0,
    };
  });
}
