// Times as text. They follow the recording's own clock, whatever this computer's time zone.

const TICK_STEPS_S = [
  0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 43200, 86400, 604800,
];

class Clock {
  /** @param {?number} startS the time of day at the first sample, or null without one */
  constructor(startS) {
    this.dated = startS !== null;
    this.startS = startS ?? 0;
  }

  /** With as many fields as tell times `stepS` apart. */
  text(timeS, stepS = 1) {
    const total = Math.max(0, this.startS + timeS) + 1e-6;
    const two = (value) => String(Math.floor(value)).padStart(2, "0");
    const hours = this.dated ? two((total / 3600) % 24) : Math.floor(total / 3600);
    const minutes = `${hours}:${two((total / 60) % 60)}`;
    if (stepS >= 60) return minutes;
    const tenths = stepS < 1 ? `.${Math.floor((total % 1) * 10)}` : "";
    return `${minutes}:${two(total % 60)}${tenths}`;
  }

  /** At most `most` round times within a range. */
  ticks({ from, to }, most) {
    const stepS = TICK_STEPS_S.find((step) => (to - from) / step <= most) ?? TICK_STEPS_S.at(-1);
    const ticks = [];
    for (let n = Math.ceil((this.startS + from) / stepS); n * stepS <= this.startS + to; n++) {
      const timeS = n * stepS - this.startS;
      ticks.push({ timeS, text: this.text(timeS, stepS) });
    }
    return ticks;
  }
}

function lengthText(seconds) {
  if (seconds < 99.5) return `${Math.round(seconds)} s`;
  if (seconds < 599.5) return `${+(seconds / 60).toFixed(1)} min`;
  const minutes = Math.round(seconds / 60);
  if (minutes < 60) return `${minutes} min`;
  return `${Math.floor(minutes / 60)} h ${String(minutes % 60).padStart(2, "0")} min`;
}
