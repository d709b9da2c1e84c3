// Draws the bed page's lanes. A view is { fromS, toS, marks, startOfDayS }.

import { color, prepare, strokeLine } from "./canvas.js";
import { SCALES } from "./scales.js";
import { clock, describe } from "./text.js";

const GUTTER = 54;
const MARGIN = 10;
const ROW = 18;
const FLOW_SCALED_OVER_S = 180;
const TICKS_S = [5, 10, 15, 30, 60, 120, 300];
// Kinds that often coincide get different rows. Shaded ones also show through every lane.
const STYLES = {
  apnea: { row: 0, level: "alarm", shaded: true },
  hypopnea: { row: 0, level: "caution", shaded: true },
  signal_loss: { row: 0, level: "unknown", shaded: true },
  mask_off: { row: 0, level: "unknown", shaded: true },
  obstruction: { row: 1, level: "alarm" },
  collapse_warning: { row: 2, level: "caution", flagged: true },
  leak: { row: 1, level: "caution" },
};
const OTHER_STYLE = { row: 3, level: "muted" };

export function drawLane(figure, recording, view, calibrated) {
  const name = figure.dataset.track;
  const { pen, width, height } = prepare(figure.querySelector("canvas"));
  const xOf = horizontal(view, width);
  pen.fillStyle = `${color("line")}99`;
  for (const timeS of timeTicks(view, width)) pen.fillRect(Math.round(xOf(timeS)), 0, 1, height);
  shadeMarks(pen, view, xOf, height);

  const scaledFromS =
    name === "flow" ? Math.min(view.fromS, view.toS - FLOW_SCALED_OVER_S) : view.fromS;
  const known = recording
    .between(name, scaledFromS, recording.endS)
    .values.filter((v) => v !== null);
  if (!known.length) {
    pen.fillStyle = color("muted");
    pen.fillText("Not measured in this stretch", 12, height / 2 + 6);
    return;
  }
  const scale = SCALES[name](Math.min(...known), Math.max(...known), calibrated);
  const yOf = (value) => height - MARGIN - scale.place(value) * (height - 2 * MARGIN);
  let lastY = Infinity;
  for (const [value, label] of scale.ticks) {
    const y = Math.round(yOf(value));
    if (lastY - y < 16) continue;
    lastY = y;
    pen.fillStyle = `${color("line")}99`;
    pen.fillRect(0, y, width - GUTTER, 1);
    pen.fillStyle = color("muted");
    pen.fillText(label, width - GUTTER + 8, y);
  }
  const { values, firstS } = recording.between(name, view.fromS, view.toS);
  strokeLine(
    pen,
    values,
    (index) => xOf(firstS + index / recording.rateHz),
    yOf,
    getComputedStyle(figure).color,
  );
}

export function drawMarks(canvas, view) {
  const { pen, width } = prepare(canvas);
  const labeledUntil = [];
  for (const { mark, style, left, right } of placed(view, horizontal(view, width))) {
    const top = 4 + style.row * ROW;
    pen.fillStyle = `${color(style.level)}38`;
    pen.fillRect(left, top, Math.max(2, right - left), ROW - 2);
    pen.fillStyle = color(style.level);
    pen.fillRect(left, top, 2, ROW - 2);
    // As much as fits in the bar. The bare name may overhang it.
    const full = [describe(mark), mark.detail].filter(Boolean).join(", ");
    const words =
      [full, describe(mark)].find((w) => pen.measureText(w).width + 10 < right - left) ?? mark.name;
    const wide = pen.measureText(words).width;
    const x = Math.min(left + 6, width - wide - 4);
    if (x < (labeledUntil[style.row] ?? 0)) continue;
    labeledUntil[style.row] = x + wide + 4;
    pen.fillText(words, x, top + ROW / 2 - 1);
  }
}

export function drawAxis(canvas, view) {
  const { pen, width, height } = prepare(canvas);
  const xOf = horizontal(view, width);
  pen.fillStyle = color("muted");
  pen.textAlign = "center";
  for (const timeS of timeTicks(view, width)) {
    if (xOf(timeS) > 30)
      pen.fillText(clock(Math.round(view.startOfDayS + timeS)), xOf(timeS), height / 2);
  }
}

function shadeMarks(pen, view, xOf, height) {
  for (const { style, left, right } of placed(view, xOf)) {
    pen.fillStyle = `${color(style.level)}${style.shaded ? "1c" : "aa"}`;
    if (style.shaded) pen.fillRect(left, 0, right - left, height);
    for (let y = 0; style.flagged && left > 0 && y < height; y += 8) pen.fillRect(left, y, 1, 4);
  }
}

/** The marks in view, from left to right. One with no duration is still under way. */
function placed(view, xOf) {
  return view.marks
    .map((mark) => ({
      mark,
      endS: Math.min(view.toS, mark.onset_s + (mark.duration_s ?? Infinity)),
    }))
    .filter(({ mark, endS }) => endS >= view.fromS && mark.onset_s <= view.toS)
    .map(({ mark, endS }) => ({
      mark,
      style: STYLES[mark.kind] ?? OTHER_STYLE,
      left: Math.max(0, xOf(mark.onset_s)),
      right: xOf(endS),
    }))
    .sort((a, b) => a.left - b.left);
}

function horizontal({ fromS, toS }, width) {
  return (timeS) => ((timeS - fromS) / (toS - fromS)) * (width - GUTTER);
}

/** At round times of the clock, and none before the night began. */
function timeTicks({ fromS, toS, startOfDayS }, width) {
  const stepS = TICKS_S.find((s) => (s / (toS - fromS)) * width > 110) ?? TICKS_S.at(-1);
  const firstS = Math.ceil((Math.max(0, fromS) + startOfDayS) / stepS) * stepS - startOfDayS;
  const count = Math.max(0, Math.floor((toS - firstS) / stepS) + 1);
  return Array.from({ length: count }, (_, index) => firstS + index * stepS);
}
