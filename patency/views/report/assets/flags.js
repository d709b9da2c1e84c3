// The overview: the whole night, with a lane for each kind of event and the part that is in view.

const LANE_HEIGHT = 14;
const FLAG_REACH = 5;

function drawFlags(canvas, night, { width, density, view = night.whole, chosen = null }) {
  const bottom = Math.max(night.lanes.length, 2) * LANE_HEIGHT;
  const sheet = new Sheet(canvas, night.whole, { width, density, height: bottom + AXIS_HEIGHT });
  const { left, right } = sheet;
  night.lanes.forEach((lane, row) => {
    const top = row * LANE_HEIGHT;
    const middle = top + LANE_HEIGHT / 2 + 0.5;
    if (row % 2 === 0) sheet.box(0, top, right, LANE_HEIGHT, "#f4f6f9");
    sheet.text(lane.name, 4, middle, { color: INK });
    sheet.text(lane.count, left - 6, middle, { align: "right" });
  });
  if (!night.lanes.length) sheet.text("No events", 4, bottom / 2);
  sheet.timeGrid(night.clock, 0, bottom, [bottom + AXIS_HEIGHT / 2]);

  if (view.to - view.from < night.whole.to) {
    const [x, span] = sheet.extent(view.from, view.to, 3);
    sheet.box(x, 0, span, bottom, "#1c5d8f", 0.16);
    sheet.box(x - 1, 0, 1, bottom + 3, INK, 0.6);
    sheet.box(x + span, 0, 1, bottom + 3, INK, 0.6);
    sheet.box(x - 1, bottom, span + 2, 3, INK);
  }
  for (const event of night.events) {
    const [x, span] = sheet.extent(event.onset_s, event.end_s, 2) ?? [right - 2, 2];
    const top = event.row * LANE_HEIGHT;
    if (event === chosen) sheet.box(Math.round(x) - 2, top, span + 4, LANE_HEIGHT, INK);
    sheet.box(Math.round(x), top + 2, span, LANE_HEIGHT - 4, event.color);
  }
  return sheet;
}

/** The event whose flag is nearest to a point of the overview, if one is close. */
function flagAt(sheet, night, x, y) {
  const distance = (e) => Math.max(sheet.x(e.onset_s) - x, x - sheet.x(e.end_s), 0);
  const row = Math.floor(y / LANE_HEIGHT);
  const near = night.events.filter((event) => event.row === row && distance(event) <= FLAG_REACH);
  return near.sort((a, b) => distance(a) - distance(b))[0];
}
