import { drawAxis, drawLane, drawMarks } from "./chart.js";
import { follow } from "./frame.js";
import { Recording } from "./recording.js";
import { clock, cutOff, describe, element, showBed, write } from "./text.js";

const DRAW_EVERY_MS = 50;
// Frames come in blocks. The right edge glides after the newest, at whatever speed they come.
const GLIDE_MS = 300;

const name = new URLSearchParams(location.search).get("name") ?? "";
const root = document.getElementById("bed");
const figures = [...root.querySelectorAll("figure")];
const spanButtons = [...document.getElementById("spans").children];

let bed = cutOff({ name, marks: [], start_of_day_s: 0 });
let recording = new Recording("");
let spanS = 120;
let shownS = 0;
let drawnAt = 0;
let changed = true;

function show(page) {
  bed = page.bed ?? cutOff(bed);
  if (!page.bed && !page.overview.stale) bed.conditions[0].name = "No such bed";
  if (page.bed && bed.night !== recording.night) recording = new Recording(bed.night);
  if (page.bed?.traces) {
    recording.add(bed.traces);
    showCaptions(bed.traces);
  }
  showBed(root, bed);
  showEvents();
  changed = true;
}

function lose() {
  bed = cutOff(bed);
  showBed(root, bed);
}

function isCalibrated(track) {
  const { flow_calibrated: flow, pressure_calibrated: pressure } = bed.traces ?? {};
  return { flow, pressure, z_abs: flow && pressure }[track] ?? true;
}

function showCaptions({ frequency_hz }) {
  const tone = frequency_hz ? ` at ${Number(frequency_hz.toPrecision(3))} Hz` : "";
  const units = {
    flow: "L/s",
    pressure: "cmH₂O",
    z_abs: "cmH₂O·s/L",
    phase_rad: "degrees",
    spo2: "%",
  };
  for (const figure of figures) {
    const { track } = figure.dataset;
    const forced = track === "z_abs" || track === "phase_rad";
    const unit = (isCalibrated(track) ? units[track] : "no unit") + (forced ? tone : "");
    const absent = forced ? "no forcing found" : "not recorded";
    write(figure.querySelector("span"), track in recording.tracks ? unit : absent);
    figure.hidden = track === "spo2" && !(track in recording.tracks);
  }
}

function showEvents() {
  const list = document.getElementById("events");
  const ended = bed.marks.filter((mark) => mark.duration_s !== null);
  const key = `${bed.night} ${ended.length} ${JSON.stringify(ended.at(-1))}`;
  if (list.dataset.key === key) return;
  list.dataset.key = key;
  const row = (mark) =>
    element(
      "li",
      {},
      element("time", {}, clock(bed.start_of_day_s + mark.onset_s)),
      element("span", {}, describe(mark)),
      element("small", {}, mark.detail),
    );
  list.replaceChildren(...ended.sort((a, b) => b.onset_s - a.onset_s).map(row));
}

function draw(now) {
  requestAnimationFrame(draw);
  const behindS = recording.endS - shownS;
  if (now - drawnAt < DRAW_EVERY_MS || (!changed && Math.abs(behindS) < 0.01)) return;
  const jumps = behindS < 0 || behindS > spanS;
  shownS += behindS * (jumps ? 1 : Math.min(1, (now - drawnAt) / GLIDE_MS));
  [drawnAt, changed] = [now, false];
  const view = {
    fromS: shownS - spanS,
    toS: shownS,
    marks: bed.marks,
    startOfDayS: bed.start_of_day_s,
  };
  drawMarks(document.getElementById("marks"), view);
  for (const figure of figures.filter((each) => !each.hidden)) {
    drawLane(figure, recording, view, isCalibrated(figure.dataset.track));
  }
  drawAxis(document.getElementById("axis"), view);
}

function chooseSpan(seconds) {
  [spanS, changed] = [seconds, true];
  for (const button of spanButtons)
    button.setAttribute("aria-pressed", Number(button.value) === spanS);
}

for (const button of spanButtons) button.onclick = () => chooseSpan(Number(button.value));
addEventListener("resize", () => (changed = true));
chooseSpan(spanS);
requestAnimationFrame(draw);
follow({
  address: () =>
    `/api/bed?${new URLSearchParams({ name, night: recording.night, after: recording.end })}`,
  everyMs: 200,
  show,
  lose,
});
