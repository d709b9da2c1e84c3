// A canvas with a time axis, which the overview and the graphs share.

const INK = "#17222e";
const MUTED = "#5a6775";
const GRID = "#e6eaef";
const BACKDROP = "#f8fafc";
const GUTTER = 158;
const AXIS_HEIGHT = 20;
const FONT = getComputedStyle(document.documentElement).fontFamily;

class Sheet {
  /** Clears the canvas. Sizes are in CSS pixels, and `range` is the time that the plot spans. */
  constructor(canvas, range, { width, height, density = devicePixelRatio }) {
    canvas.width = Math.round(width * density);
    canvas.height = Math.round(height * density);
    this.pen = canvas.getContext("2d");
    this.pen.scale(density, density);
    Object.assign(this, {
      range,
      width,
      height,
      left: GUTTER,
      right: Math.max(width - 4, GUTTER + 1),
    });
  }

  x(timeS) {
    const { from, to } = this.range;
    return this.left + ((timeS - from) / (to - from)) * (this.right - this.left);
  }

  timeS(x) {
    const { from, to } = this.range;
    return from + ((x - this.left) / (this.right - this.left)) * (to - from);
  }

  /** The visible part of a stretch of time as [x, width], or null. */
  extent(fromS, toS, leastWidth = 1) {
    if (toS < this.range.from || fromS > this.range.to) return null;
    const x = Math.max(this.left, this.x(fromS));
    return [x, Math.max(leastWidth, Math.min(this.right, this.x(toS)) - x)];
  }

  box(x, y, width, height, color, opacity = 1) {
    Object.assign(this.pen, { fillStyle: color, globalAlpha: opacity });
    this.pen.fillRect(x, y, width, height);
    this.pen.globalAlpha = 1;
  }

  line(x1, y1, x2, y2, color, { width = 1, dash = [] } = {}) {
    const { pen } = this;
    Object.assign(pen, { strokeStyle: color, lineWidth: width });
    pen.setLineDash(dash);
    pen.beginPath();
    pen.moveTo(x1, y1);
    pen.lineTo(x2, y2);
    pen.stroke();
    pen.setLineDash([]);
  }

  hatch(x, y, width, height) {
    this.within(x, y, width, height, () => {
      this.box(x, y, width, height, "#eef1f4");
      for (let at = x - (x % 8) - height; at < x + width; at += 8) {
        this.line(at, y + height, at + height, y, "#cdd4dc");
      }
    });
  }

  /** Gives the text's width. A halo keeps it legible over a trace. */
  text(text, x, y, { color = MUTED, align = "left", size = 11, bold = false, halo = false } = {}) {
    const { pen } = this;
    pen.font = `${bold ? 600 : 400} ${size}px ${FONT}`;
    Object.assign(pen, { fillStyle: color, textAlign: align, textBaseline: "middle" });
    if (halo) {
      Object.assign(pen, { strokeStyle: "#fff", lineWidth: 3, lineJoin: "round" });
      pen.strokeText(text, x, y);
    }
    pen.fillText(text, x, y);
    return pen.measureText(text).width;
  }

  within(x, y, width, height, draw) {
    this.pen.save();
    this.pen.beginPath();
    this.pen.rect(x, y, width, height);
    this.pen.clip();
    draw();
    this.pen.restore();
  }

  /** Grid lines from `top` to `bottom`, and their times at each of `labelYs`. */
  timeGrid(clock, top, bottom, labelYs) {
    for (const { timeS, text } of clock.ticks(this.range, (this.right - this.left) / 75)) {
      const x = Math.round(this.x(timeS));
      this.box(x, top, 1, bottom - top, GRID);
      const align = x > this.width - 28 ? "right" : "center";
      for (const y of labelYs) this.text(text, x, y, { align });
    }
  }
}
