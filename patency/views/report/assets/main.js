// Reads the night out of the page, and starts the viewer.

const PAPER = { width: 940, density: 2.5 };
const CLOSE_UP_GRAPHS = ["flow", "pressure", "z", "phase", "spo2"];

async function readNight() {
  const data = JSON.parse(byId("night").textContent);
  const lanes = [...document.querySelectorAll("[data-lane]")].map((row) => ({
    key: row.dataset.lane,
    name: row.cells[0].textContent,
    count: row.dataset.count,
    color: getComputedStyle(row).getPropertyValue("--lane"),
  }));
  const items = [...byId("events").children];
  const events = data.events.map((event, index) => {
    const row = lanes.findIndex((lane) => lane.key === event.lane);
    const end_s = event.onset_s + event.duration_s;
    return { ...event, end_s, row, color: lanes[row].color, item: items[index] };
  });
  return {
    lanes,
    events,
    tracks: await Promise.all(data.graphs.map(Track.unpack)),
    clock: new Clock(data.start_s),
    whole: { from: 0, to: data.length_s || 1 },
  };
}

/** Paper gets the whole night and the close-ups, whatever the screen shows. */
function drawForPrint(night) {
  drawFlags(byId("printed-flags"), night, PAPER);
  drawGraphs(byId("printed-graphs"), night, night.whole, {
    ...PAPER,
    unit: Math.min(36, 720 / totalHeight(night.tracks)),
  });
  const tracks = night.tracks.filter((track) => CLOSE_UP_GRAPHS.includes(track.key));
  for (const canvas of document.querySelectorAll("canvas[data-event]")) {
    const chosen = night.events[canvas.dataset.event];
    drawGraphs(canvas, night, aroundEvent(night, chosen), { ...PAPER, unit: 20, tracks, chosen });
  }
}

const viewer = new Viewer(await readNight());
viewer.filter();
wirePointer(viewer);
wireControls(viewer);
addEventListener("beforeprint", () => drawForPrint(viewer.night));
document.body.dataset.ready = "true";
