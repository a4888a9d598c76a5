/** Finds room for labels, on a grid of what it costs to cover each cell of the screen. */

const CELL = 4;
export const TAKEN = 255; // the cost of covering a node or another label
const MISLEADING = 100; // the cost of lying as near to another node as to one's own
// Right, left, above, below, then the corners.
const SIDES = [
  [1, 0],
  [-1, 0],
  [0, -1],
  [0, 1],
  [1, -1],
  [1, 1],
  [-1, -1],
  [-1, 1],
];

export class Spots {
  constructor({ width, height }, dots) {
    this.columns = Math.floor(width / CELL);
    this.rows = Math.floor(height / CELL);
    this.costs = new Uint16Array(this.columns * this.rows);
    this.dots = dots;
    for (const dot of dots) this.#takeAround(dot, 3);
  }

  /** Calls `visit` with each cell under a box, and says whether the box lies wholly on the screen. */
  #cells({ left, top, width, height }, visit) {
    const [west, east, north, south] = [left, left + width, top, top + height].map((at) =>
      Math.floor(at / CELL),
    );
    for (let row = Math.max(north, 0); row <= Math.min(south, this.rows - 1); row++) {
      for (let column = Math.max(west, 0); column <= Math.min(east, this.columns - 1); column++) {
        visit(row * this.columns + column);
      }
    }
    return west >= 0 && north >= 0 && east < this.columns && south < this.rows;
  }

  take(box, cost = TAKEN) {
    this.#cells(box, (cell) => {
      this.costs[cell] = Math.max(this.costs[cell], cost);
    });
  }

  #takeAround([x, y], radius, cost = TAKEN) {
    this.take({ left: x - radius, top: y - radius, width: 2 * radius, height: 2 * radius }, cost);
  }

  /** Makes it cost something to cover a course. */
  discourage(course, cost) {
    for (let at = 1; at < course.length; at++) {
      const [[ax, ay], [bx, by]] = [course[at - 1], course[at]];
      const steps = Math.min(500, Math.ceil(Math.hypot(bx - ax, by - ay) / CELL)) || 1;
      for (let step = 0; step <= steps; step++) {
        this.#takeAround([ax + ((bx - ax) * step) / steps, ay + ((by - ay) * step) / steps], 1, cost);
      }
    }
  }

  /** Takes and returns the cheapest box at one of `gaps` from a point, if one costs less than `most`. */
  claim([x, y], width, height, { gaps, most, worth }) {
    const isRival = ([dotX, dotY]) =>
      (dotX !== x || dotY !== y) && Math.abs(dotY - y) < 40 && Math.abs(dotX - x) < width + 30;
    const rivals = this.dots.filter(isRival);
    let best = null;
    for (const gap of gaps) {
      for (const [rank, [across, down]] of SIDES.entries()) {
        const reach = across && down ? gap * 0.75 : gap;
        const left = x + across * (reach + width / 2) - width / 2;
        const top = y + down * (reach + height / 2) - height / 2;
        const box = { left, top, width, height, cost: rank + 0.4 * gap * gap };
        if (rivals.some((dot) => distanceTo(box, dot) < gaps[0] + 2)) box.cost += MISLEADING;
        const isOnScreen = this.#cells(box, (cell) => {
          box.cost += this.costs[cell];
        });
        if (isOnScreen && box.cost < (best?.cost ?? most)) best = box;
      }
    }
    if (best) this.take({ ...best, left: best.left - CELL, width: width + 2 * CELL }, worth);
    return best;
  }
}

function distanceTo({ left, top, width, height }, [x, y]) {
  return Math.hypot(Math.max(left - x, 0, x - left - width), Math.max(top - y, 0, y - top - height));
}
