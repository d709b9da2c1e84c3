// Each lane's vertical scale: `place` maps a value to 0..1, and `ticks` are [value, label] pairs.

const DEGREES = 180 / Math.PI;

export const SCALES = {
  // A least span keeps the noise of a still signal from being blown up to look like breathing.
  flow: (low, high, calibrated) => linear(low, high, calibrated ? 1 : 1e-9),
  pressure: (low, high, calibrated) => linear(low, high, calibrated ? 3 : 1e-9),
  z_abs: logarithmic,
  phase_rad: (low, high) => linear(low, high, 30, DEGREES),
  spo2: (low) => linear(Math.min(low, 90), 100, 0),
};

function linear(low, high, leastSpan, factor = 1) {
  const span = Math.max((high - low) * factor, leastSpan);
  const middle = ((low + high) / 2) * factor;
  const step = roundStep(span / 4);
  // Ends that move in steps keep the trace from swaying.
  const bottom = (Math.floor(((middle - span / 2) / step) * 2) * step) / 2;
  const top = (Math.ceil(((middle + span / 2) / step) * 2) * step) / 2;
  const ticks = [];
  for (let n = Math.ceil(bottom / step); n * step <= top && ticks.length < 12; n++) {
    ticks.push([(n * step) / factor, label(n * step)]);
  }
  return { place: (value) => (value * factor - bottom) / (top - bottom), ticks };
}

/** A closing airway multiplies |Z| many times over. */
function logarithmic(low, high) {
  const bottom = Math.floor(Math.log2(Math.max(low, 1e-9)));
  const top = Math.max(Math.ceil(Math.log2(high)), bottom + 2);
  const ticks = [];
  for (let power = bottom; power <= top; power += Math.ceil((top - bottom) / 4)) {
    ticks.push([2 ** power, label(2 ** power)]);
  }
  return { place: (value) => (Math.log2(value) - bottom) / (top - bottom), ticks };
}

function roundStep(least) {
  const decade = 10 ** Math.floor(Math.log10(least));
  return decade * [1, 2, 5, 10].find((multiple) => decade * multiple >= least);
}

const label = (value) => `${Number(value.toPrecision(4))}`.replace("-", "−");
