// What is in view and which event is chosen, and the controls that change them.

const SHORTEST_VIEW_S = 5;
const CLICKED_VIEW_S = 300;
const EVENT_VIEW_S = 120;
const PAPER = { width: 940, density: 2.5 };
const CLOSE_UP_GRAPHS = ["flow", "pressure", "z", "phase", "spo2"];

const byId = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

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

/** A range of the given length around a time, moved as needed to lie within the night. */
function around(night, middleS, lengthS) {
  const length = Math.min(Math.max(lengthS, SHORTEST_VIEW_S), night.whole.to);
  const from = clamp(middleS - length / 2, 0, night.whole.to - length);
  return { from, to: from + length };
}

/** Takes in the event's precursor, and what followed its warning. */
function aroundEvent(night, event) {
  const [precursorS, , followedS] = event.warning ?? [];
  const from = Math.min(event.onset_s, precursorS ?? Infinity);
  const to = Math.max(event.end_s, (followedS ?? -Infinity) + 20);
  return around(night, (from + to) / 2, Math.max(EVENT_VIEW_S, 1.4 * (to - from)));
}

class Viewer {
  constructor(night) {
    Object.assign(this, { night, view: night.whole, chosen: null });
  }

  get lengthS() {
    return this.view.to - this.view.from;
  }

  get middleS() {
    return (this.view.from + this.view.to) / 2;
  }

  show(middleS, lengthS = this.lengthS) {
    this.view = around(this.night, middleS, lengthS);
    this.draw();
  }

  /** The time `fixedS` stays where it is on the screen. */
  zoom(factor, fixedS = this.middleS) {
    const lengthS = clamp(this.lengthS * factor, SHORTEST_VIEW_S, this.night.whole.to);
    this.show(fixedS + ((this.middleS - fixedS) * lengthS) / this.lengthS, lengthS);
  }

  choose(event) {
    this.chosen?.item.removeAttribute("aria-current");
    this.chosen = event;
    this.view = aroundEvent(this.night, event);
    event.item.setAttribute("aria-current", "true");
    const name = Object.assign(document.createElement("b"), { textContent: event.name });
    const when = ` at ${this.night.clock.text(event.onset_s)}`;
    byId("chosen").replaceChildren(name, [when, event.length, event.detail].filter(Boolean).join(" · "));
    byId("chosen").title = event.detail;
    this.reveal(event.item);
    this.draw();
  }

  /** Scrolls the list alone, and the page only if the graphs are out of sight. */
  reveal(item) {
    const list = byId("events");
    const seen = Math.min(list.clientHeight, innerHeight - list.getBoundingClientRect().top);
    const offset = item.offsetTop - list.scrollTop;
    if (!item.hidden && (offset < 0 || offset + item.offsetHeight > seen)) {
      list.scrollTop = item.offsetTop - Math.max(seen, 0) / 2;
    }
    if (byId("viewer").getBoundingClientRect().top < -1) byId("viewer").scrollIntoView();
  }

  /** From the chosen event while it is in view, and from the view otherwise. */
  neighbor(direction) {
    const { night, chosen, view } = this;
    const ordered = direction > 0 ? night.events : [...night.events].reverse();
    if (chosen && chosen.end_s >= view.from && chosen.onset_s <= view.to) {
      return ordered.slice(ordered.indexOf(chosen) + 1).find((event) => !event.item.hidden);
    }
    const ahead = (event) => (direction > 0 ? event.end_s >= view.from : event.onset_s <= view.to);
    return ordered.find((event) => !event.item.hidden && ahead(event));
  }

  step(direction) {
    const event = this.neighbor(direction);
    if (event) this.choose(event);
  }

  draw() {
    const { night, view, chosen } = this;
    const width = byId("stack").clientWidth;
    if (!width) return;
    const unit = clamp(innerHeight / 36, 22, 34);
    this.flags = drawFlags(byId("flags"), night, { width, view, chosen });
    this.graphs = drawGraphs(byId("graphs"), night, view, { width, unit, chosen });
    this.point(null);
    const times = [view.from, view.to].map((timeS) => night.clock.text(timeS)).join(" – ");
    byId("range").value = `${times}\n${lengthText(this.lengthS)}`;
    byId("previous").disabled = !this.neighbor(-1);
    byId("next").disabled = !this.neighbor(1);
    for (const button of document.querySelectorAll("[data-span]")) {
      const spanS = Number(button.dataset.span);
      button.hidden = Number.isFinite(spanS) && spanS >= night.whole.to;
      button.setAttribute("aria-pressed", Math.abs(Math.min(spanS, night.whole.to) - this.lengthS) < 0.01);
    }
  }

  point(x, dragX = null) {
    drawPointer(byId("pointer"), this.graphs, this.night, { x, dragX });
  }
}

function wirePointer(viewer) {
  const { night } = viewer;
  const between = (sheet, ...xs) => {
    const [from, to] = xs.map((x) => sheet.timeS(clamp(x, sheet.left, sheet.right)));
    viewer.show((from + to) / 2, Math.abs(to - from));
  };
  const closeIn = (timeS) => viewer.show(timeS, Math.min(viewer.lengthS, CLICKED_VIEW_S));
  const shift = (sheet, pixels) => viewer.show(viewer.middleS + sheet.timeS(pixels) - sheet.timeS(0));

  followPointer(byId("flags"), {
    hover(x, y) {
      const event = x === null ? null : flagAt(viewer.flags, night, x, y);
      byId("flags").style.cursor = event ? "pointer" : "";
      byId("flags").title = event ? `${event.name} at ${night.clock.text(event.onset_s)} ${event.length}` : "";
    },
    click(x, y) {
      const event = flagAt(viewer.flags, night, x, y);
      if (event) viewer.choose(event);
      else closeIn(viewer.flags.timeS(x));
    },
    selecting: (...xs) => between(viewer.flags, ...xs),
    select: (...xs) => between(viewer.flags, ...xs),
    pan: (pixels) => shift(viewer.flags, pixels),
  });
  followPointer(byId("stack"), {
    hover: (x) => viewer.point(x),
    click: (x) => closeIn(viewer.graphs.timeS(x)),
    selecting: (startX, x) => viewer.point(clamp(x, GUTTER, viewer.graphs.right), startX),
    select: (...xs) => between(viewer.graphs, ...xs),
    pan: (pixels) => shift(viewer.graphs, -pixels),
  });
  const onWheel = (event) => {
    const sideways = event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY);
    if (event.ctrlKey || event.metaKey) {
      viewer.zoom(Math.exp(clamp(event.deltaY, -40, 40) / 100), viewer.graphs.timeS(event.offsetX));
    } else if (sideways) shift(viewer.graphs, event.deltaX || event.deltaY);
    else return;
    event.preventDefault();
  };
  byId("stack").addEventListener("wheel", onWheel, { passive: false });
}

function wireControls(viewer) {
  const { night } = viewer;
  for (const event of night.events) event.item.addEventListener("click", () => viewer.choose(event));
  byId("previous").addEventListener("click", () => viewer.step(-1));
  byId("next").addEventListener("click", () => viewer.step(1));
  for (const button of document.querySelectorAll("[data-span]")) {
    button.addEventListener("click", () => viewer.show(viewer.middleS, Number(button.dataset.span)));
  }
  byId("filter").addEventListener("change", ({ target }) => {
    const starts = target.value.split(" ");
    for (const { item, lane } of night.events) item.hidden = !starts.some((s) => lane.startsWith(s));
    viewer.draw();
  });

  const keys = {
    n: () => viewer.step(1),
    p: () => viewer.step(-1),
    arrowleft: () => viewer.show(viewer.middleS - viewer.lengthS / 4),
    arrowright: () => viewer.show(viewer.middleS + viewer.lengthS / 4),
    "+": () => viewer.zoom(1 / 2),
    "=": () => viewer.zoom(1 / 2),
    "-": () => viewer.zoom(2),
    0: () => viewer.show(0, Infinity),
    escape: () => viewer.show(0, Infinity),
  };
  addEventListener("keydown", (event) => {
    const action = keys[event.key.toLowerCase()];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  });
  addEventListener("resize", () => viewer.draw());
}

/** Paper gets the whole night and the close-ups, whatever the screen shows. */
function drawForPrint(night) {
  const heights = night.tracks.reduce((sum, track) => sum + track.height, 0);
  drawFlags(byId("printed-flags"), night, PAPER);
  drawGraphs(byId("printed-graphs"), night, night.whole, { ...PAPER, unit: Math.min(32, 690 / heights) });
  const tracks = night.tracks.filter((track) => CLOSE_UP_GRAPHS.includes(track.key));
  for (const canvas of document.querySelectorAll("canvas[data-event]")) {
    const chosen = night.events[canvas.dataset.event];
    drawGraphs(canvas, night, aroundEvent(night, chosen), { ...PAPER, unit: 20, tracks, chosen });
  }
}

const viewer = new Viewer(await readNight());
viewer.draw();
wirePointer(viewer);
wireControls(viewer);
addEventListener("beforeprint", () => drawForPrint(viewer.night));
document.body.dataset.ready = "true";
