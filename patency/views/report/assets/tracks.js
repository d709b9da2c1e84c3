// A graph's values, unpacked from what packing.py wrote.

const UNKNOWN = -32768;
const UNMEASURED = -32767;
/** A column that held part of a breath would beat against the breathing, and show false waves. */
const SHORTEST_COLUMN_S = 6;

class Track {
  static async unpack(graph) {
    const text = atob(graph.codes);
    const packed = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) packed[i] = text.charCodeAt(i);
    const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
    const planes = new Uint8Array(await new Response(stream).arrayBuffer());
    const codes = new Int16Array(planes.length / 2);
    for (let i = 0, code = 0; i < codes.length; i++) {
      codes[i] = code + (planes[i] | (planes[codes.length + i] << 8));
      code = codes[i];
    }
    return Object.assign(new Track(), graph, { codes });
  }

  /** The value on the axis, which for a log axis is the exponent. */
  level(code) {
    return this.low + code * this.step;
  }

  /** The night's own axis, widened to take in all of a range if one is given. */
  axis(range) {
    const [{ least, greatest, known }] = range ? this.columns(range, 1) : [{}];
    if (!known) return new Axis(this.low, this.high, this.log);
    const low = Math.min(this.low, this.level(least));
    return new Axis(low, Math.max(this.high, this.level(greatest)), this.log);
  }

  textAt(timeS) {
    const code = this.codes[Math.round(timeS * this.rate_hz)] ?? UNKNOWN;
    if (code <= UNMEASURED) return code === UNMEASURED ? "not valid" : "–";
    const value = this.log ? 10 ** this.level(code) : this.level(code);
    return signed(this.unit === "no unit" ? value.toPrecision(3) : value.toFixed(this.decimals));
  }

  /** For each of `count` columns, the least, mean and greatest code, so that no peak is lost. */
  columns({ from, to }, count) {
    const { codes } = this;
    const widthS = (to - from) / count;
    const reachS = Math.max(widthS, SHORTEST_COLUMN_S) / 2;
    const index = (timeS) => Math.min(Math.max(Math.ceil(timeS * this.rate_hz), 0), codes.length);
    return Array.from({ length: count }, (_, column) => {
      let [least, greatest, sum, known, unmeasured] = [Infinity, -Infinity, 0, 0, false];
      const middleS = from + (column + 0.5) * widthS;
      for (let i = index(middleS - reachS), end = index(middleS + reachS); i < end; i++) {
        const code = codes[i];
        if (code > UNMEASURED) {
          if (code < least) least = code;
          if (code > greatest) greatest = code;
          sum += code;
          known++;
        } else if (code === UNMEASURED) unmeasured = true;
      }
      return { least, greatest, mean: sum / known, known, unmeasured };
    });
  }
}

class Axis {
  constructor(low, high, log) {
    Object.assign(this, { low, high, log });
  }

  /** From 0 at the bottom to 1 at the top. */
  share(level) {
    return Math.min(Math.max((level - this.low) / (this.high - this.low), 0), 1);
  }

  /** At most `most` round values. */
  ticks(most) {
    const { low, high } = this;
    const within = (values) => values.filter((value) => value >= low && value <= high);
    let choices;
    if (this.log) {
      const decades = multiples(1, low - 1, high);
      const at = (factors) => decades.flatMap((n) => factors.map((f) => n + Math.log10(f)));
      const ladders = [[1, 1.5, 2, 3, 5, 7], [1, 2, 5], [1, 3], [1]];
      choices = [...ladders.map(at), multiples(Math.ceil((high - low) / most), low, high)];
    } else {
      const unit = 10 ** Math.floor(Math.log10((high - low) / most));
      choices = [1, 2, 2.5, 5, 10, 20].map((factor) => multiples(factor * unit, low, high));
    }
    return (choices.map(within).find((values) => values.length <= most) ?? []).map((value) => ({
      share: this.share(value),
      text: signed(String(+(this.log ? 10 ** value : value).toPrecision(5))),
    }));
  }
}

function multiples(step, low, high) {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, n) => (first + n) * step);
}

function signed(text) {
  return Number(text) === 0 ? text.replace("-", "") : text.replace(/^-/, "−");
}
