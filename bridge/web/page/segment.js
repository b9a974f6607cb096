// One segment on a canvas: a canvas pixel for each LED, which CSS enlarges and rounds.
import { getJson } from "./api.js";
import { byId, element } from "./dom.js";

const UNLIT = 22;
const LARGEST_CELL = 18;
const TALLEST = 320;
const tip = byId("tip");
// An LED's level is linear in light, and a screen's is not.
const SCREEN_LEVEL = Uint8Array.from({ length: 256 }, (_, level) =>
  Math.max(UNLIT, Math.round(255 * (level / 255) ** (1 / 2.2))),
);
export const screenLevel = (level) => SCREEN_LEVEL[level];

export class SegmentView {
  constructor(output, segment, firstCell) {
    Object.assign(this, { output, segment, firstCell });
    this.holes = atob(segment.holes ?? "");
    this.canvas = element("canvas");
    this.canvas.addEventListener("pointermove", (event) => this.point(event));
    this.canvas.addEventListener("pointerdown", (event) => this.point(event));
    this.canvas.addEventListener("pointerleave", (event) => {
      if (event.pointerType === "mouse") hideTip();
    });
  }

  fit(width) {
    const { cells: pixels, columns } = this.segment;
    const roomy = Math.floor(Math.sqrt((width * TALLEST) / 2 / pixels));
    let cell = Math.max(1, Math.min(LARGEST_CELL, roomy, Math.max(8, Math.floor(width / pixels))));
    if (columns) {
      cell = Math.min(LARGEST_CELL, width / columns, TALLEST / (pixels / columns));
      if (cell >= 1) cell = Math.floor(cell);
    }
    const fitting = Math.max(1, Math.floor(width / cell));
    // A strip wraps after a round number of pixels, which makes them easy to count.
    const across = columns ?? Math.min(pixels, fitting > 10 ? fitting - (fitting % 10) : fitting);
    const { canvas } = this;
    canvas.width = across;
    canvas.height = Math.ceil(pixels / across);
    canvas.style.width = `${across * cell}px`;
    canvas.style.setProperty("--cell", `${cell}px`);
    canvas.classList.toggle("dots", cell >= 5);
    this.image = new ImageData(canvas.width, canvas.height);
  }

  draw(colours) {
    if (!this.image) return;
    const { data } = this.image;
    for (let cell = 0, from = 3 * this.firstCell; cell < this.segment.cells; cell++, from += 3) {
      data[4 * cell] = SCREEN_LEVEL[colours[from]];
      data[4 * cell + 1] = SCREEN_LEVEL[colours[from + 1]];
      data[4 * cell + 2] = SCREEN_LEVEL[colours[from + 2]];
      data[4 * cell + 3] = this.holes.charCodeAt(cell >> 3) & (128 >> (cell & 7)) ? 0 : 255;
    }
    this.canvas.getContext("2d").putImageData(this.image, 0, 0);
  }

  point(event) {
    const { canvas } = this;
    const column = Math.floor((event.offsetX / canvas.clientWidth) * canvas.width);
    const row = Math.floor((event.offsetY / canvas.clientHeight) * canvas.height);
    const cell = row * canvas.width + column;
    if (cell < 0 || cell >= this.segment.cells) return hideTip();
    (canvas.closest("dialog") ?? document.body).append(tip); // or a dialog would cover it
    showTip({ output: this.output, index: this.firstCell + cell }, event.clientX, event.clientY);
  }
}

let wanted = null;
let isAsking = false;

// One question at a time, about wherever the pointer is by then.
async function showTip(query, x, y) {
  wanted = { query, x, y };
  if (isAsking) return;
  isAsking = true;
  for (let asked = null; wanted && wanted !== asked; ) {
    asked = wanted;
    const cell = await getJson("api/cell", asked.query).catch(() => null);
    if (cell && wanted) placeTip(cell, asked.x, asked.y);
    else tip.hidden = true;
  }
  isAsking = false;
}

function placeTip(cell, x, y) {
  tip.textContent = `Pixel ${cell.pixel}: universe ${cell.universe}, channel ${cell.channel} (${cell.input})`;
  tip.hidden = false;
  const widest = document.documentElement.clientWidth - tip.offsetWidth - 4;
  tip.style.left = `${Math.max(4, Math.min(x - tip.offsetWidth / 2, widest))}px`;
  tip.style.top = `${y - 44}px`;
}

function hideTip() {
  wanted = null;
  tip.hidden = true;
}

addEventListener("scroll", hideTip, true);
