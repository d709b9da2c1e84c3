// The stacked graphs on one time axis, with the events drawn over them.

const GRAPH_GAP = 7;
const TAG_HEIGHT = 17;
const WARNING_COLOR = "#00805e";
const TRACE_COLORS = { flow: "#1d2b3a", z: "#9a3412", phase: "#0f6b5c", spo2: "#6a51a3" };
const TRACE_COLOR = "#2f5f8a";
/** In a longer view, the events' bands would hide the signals. */
const LONGEST_BANDED_S = 2400;

const totalHeight = (tracks) => tracks.reduce((sum, track) => sum + track.height, 0);

/** `unit` is the height in pixels of a graph whose `height` is 1. */
function drawGraphs(canvas, night, view, { width, density, unit, tracks = night.tracks, chosen }) {
  const top = AXIS_HEIGHT + TAG_HEIGHT;
  const banded = view.to - view.from <= LONGEST_BANDED_S;
  let bottom = top - GRAPH_GAP;
  const panels = tracks.map((track) => {
    const axis = track.axis(banded ? view : null);
    const panel = { track, axis, top: bottom + GRAPH_GAP, height: Math.round(track.height * unit) };
    bottom = panel.top + panel.height;
    return panel;
  });
  bottom = Math.max(bottom, top);
  const sheet = new Sheet(canvas, view, { width, density, height: bottom + AXIS_HEIGHT });
  Object.assign(sheet, { panels, top, bottom });
  const plot = [sheet.left, sheet.right - sheet.left];

  for (const panel of panels) drawFrame(sheet, panel);
  sheet.timeGrid(night.clock, top, bottom, [AXIS_HEIGHT / 2 + 1, bottom + AXIS_HEIGHT / 2 + 1]);
  const events = night.events.filter((event) => sheet.extent(event.onset_s, event.end_s));
  for (const event of events) drawBand(sheet, event, banded, event === chosen);
  for (const panel of panels) {
    sheet.within(plot[0], panel.top, plot[1], panel.height, () => drawTrace(sheet, panel));
  }
  sheet.within(plot[0], 0, plot[1], bottom, () => {
    for (const event of events) drawName(sheet, event, banded);
    if (!banded) return;
    for (const event of night.events) {
      if (event.lane === "collapse_warning") drawWarning(sheet, event.warning);
    }
  });
  return sheet;
}

function drawFrame(sheet, { track, axis, top, height }) {
  const { left, right } = sheet;
  sheet.box(left, top, right - left, height, BACKDROP);
  sheet.box(0, top + height + 3, right, 1, GRID);
  sheet.text(track.name, 4, top + 8, { color: INK, size: 12, bold: true });
  sheet.text(track.unit, 4, top + 22, { size: 10 });
  for (const { share, text } of axis.ticks(Math.max(3, Math.floor(height / 17)))) {
    const y = Math.round(top + height * (1 - share));
    sheet.box(left, y, right - left, 1, text === "0" ? "#c5ced8" : GRID);
    sheet.text(text, left - 5, Math.min(Math.max(y, top + 3), top + height - 3), {
      align: "right",
      size: 10,
    });
  }
  if (track.limit === null) return;
  const y = top + height * (1 - axis.share(track.limit));
  sheet.line(left, y, right, y, MUTED, { dash: [2, 3] });
  sheet.text(`limited above ${track.limit}`, 4, top + 35, { size: 10 });
}

function drawTrace(sheet, { track, axis, top, height }) {
  const { pen, left, right, range } = sheet;
  const color = TRACE_COLORS[track.key] ?? TRACE_COLOR;
  const y = (code) => top + 1 + (height - 2) * (1 - axis.share(track.level(code)));
  const unmeasured = (x, width) => sheet.box(x, top, Math.max(width, 1), 4, color);
  const pixelS = (range.to - range.from) / (right - left);
  const path = new Path2D();
  let joined = false;
  const extend = (x, code) => {
    if (!joined) path.moveTo(x - 0.5, y(code));
    path.lineTo(x, y(code));
  };

  if (pixelS < 1.5) {
    const end = Math.min(Math.ceil(range.to * track.rate_hz) + 1, track.codes.length);
    for (let i = Math.floor(range.from * track.rate_hz); i < end; i++) {
      const [x, code] = [sheet.x(i / track.rate_hz), track.codes[i]];
      if (code === UNMEASURED) unmeasured(x, 1 / (pixelS * track.rate_hz) + 0.5);
      if (code > UNMEASURED) extend(x, code);
      joined = code > UNMEASURED;
    }
  } else {
    // The range of each column is light and its mean is a line. The mean of a flow says nothing.
    const hasMean = track.key !== "flow";
    track.columns(range, Math.floor(right - left)).forEach((column, n, columns) => {
      if (column.unmeasured) unmeasured(left + n, 1);
      if (column.known) {
        const [high, low] = [y(column.greatest), y(column.least)];
        sheet.box(left + n, high - 0.5, 1, low - high + 1, color, hasMean ? 0.3 : 0.72);
        if (hasMean) extend(left + n + 1, column.mean);
        // A burst of forcing is shorter than a column, and would hardly show as a line.
        const alone = !joined && !columns[n + 2]?.known;
        if (hasMean && alone) sheet.box(left + n - 1.5, y(column.mean) - 2, 4, 4, color);
      }
      joined = column.known > 0;
    });
  }
  Object.assign(pen, { strokeStyle: color, lineWidth: pixelS < 0.3 ? 1.3 : 1, lineJoin: "round" });
  pen.stroke(path);
}

/** Apneas, hypopneas and unusable time cross all graphs. The rest lie on the one that shows them. */
function placeOf(sheet, event) {
  if (["all", "unusable"].includes(event.graph)) {
    return { top: sheet.top, height: sheet.bottom - sheet.top, tagged: true };
  }
  return sheet.panels.find((panel) => panel.track.key === event.graph);
}

function drawBand(sheet, event, banded, isChosen) {
  const place = placeOf(sheet, event) ?? (isChosen && sheet.panels[0]);
  if (!place) return;
  const [x, width] = sheet.extent(event.onset_s, event.end_s, 1.5);
  if (event.graph === "unusable") sheet.hatch(x, place.top, width, place.height);
  else if (banded || width > 4) sheet.box(x, place.top, width, place.height, event.color, 0.13);
  if (place.tagged) sheet.box(x, sheet.top - (banded ? 3 : 10), width, banded ? 3 : 8, event.color);
  if (!isChosen) return;
  for (const edge of [x, x + width]) {
    sheet.line(edge, place.top, edge, place.top + place.height, event.color);
  }
}

function drawName(sheet, event, banded) {
  const place = placeOf(sheet, event);
  const [x, width] = sheet.extent(event.onset_s, event.end_s);
  if (!place || !banded || event.lane === "collapse_warning") return;
  const y = place.tagged ? sheet.top - 11 : place.top + place.height - 8;
  // A name is left out where it would run into the one before it.
  sheet.namedUpTo ??= new Map();
  if (x < (sheet.namedUpTo.get(y) ?? 0) || (!place.tagged && width < 30 && event.duration_s))
    return;
  const text =
    event.lane === "marker" ? event.detail.slice(0, 40) : `${event.name} · ${event.length}`;
  const style = { color: INK, bold: place.tagged, halo: true, size: place.tagged ? 11 : 10 };
  sheet.namedUpTo.set(y, x + sheet.text(text, x + (place.tagged ? 0 : 3), y, style) + 8);
}

function drawWarning(sheet, [, raisedS, followedS]) {
  if (!sheet.extent(raisedS, followedS ?? raisedS)) return;
  const x = sheet.x(raisedS);
  sheet.line(x, sheet.top, x, sheet.bottom, WARNING_COLOR, { width: 1.5, dash: [4, 3] });
  if (sheet.range.to - sheet.range.from > 400) return;
  const y = (sheet.panels.find((panel) => panel.track.key === "phase")?.top ?? sheet.top) + 9;
  const style = { color: WARNING_COLOR, bold: true, halo: true, align: "right" };
  const ahead = followedS === null ? "" : `, ${Math.round(followedS - raisedS)} s ahead`;
  sheet.text(`▲ Warning${ahead}`, x - 5, y, style);
  if (followedS === null) return;
  const end = sheet.x(followedS);
  sheet.line(x, y, end, y, WARNING_COLOR, { width: 1.5 });
  for (const side of [-3.5, 3.5])
    sheet.line(end - 6, y + side, end, y, WARNING_COLOR, { width: 1.5 });
}

/** On a canvas of its own, so that moving the pointer redraws no trace. */
function drawPointer(canvas, under, night, { x, dragX }) {
  const sheet = new Sheet(canvas, under.range, { width: under.width, height: under.height });
  if (x === null || x < sheet.left || x > sheet.right) return;
  const timeS = sheet.timeS(x);
  const height = under.bottom - under.top;
  if (dragX !== null) sheet.box(dragX, under.top, x - dragX, height, "#1c5d8f", 0.18);
  sheet.box(x, under.top, 1, height, INK, 0.55);
  const middle = Math.min(x, sheet.right - 38);
  const stepS = sheet.range.to - sheet.range.from < 200 ? 0.1 : 1;
  sheet.box(middle - 38, 2, 76, AXIS_HEIGHT - 3, INK);
  sheet.text(night.clock.text(timeS, stepS), middle, 11, { color: "#fff", align: "center" });
  const [align, offset] = x > sheet.right - 80 ? ["right", -6] : ["left", 6];
  for (const { track, top } of under.panels) {
    sheet.text(track.textAt(timeS), x + offset, top + 10, {
      color: INK,
      bold: true,
      halo: true,
      align,
    });
  }
}
