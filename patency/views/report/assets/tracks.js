// A graph's values, unpacked from what packing.py wrote.

const UNKNOWN = -32768;
const UNMEASURED = -32767;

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

  /** From 0 at the bottom of the axis to 1 at its top. */
  share(code) {
    return (code * this.step) / (this.high - this.low);
  }

  textAt(timeS) {
    const code = this.codes[Math.round(timeS * this.rate_hz)] ?? UNKNOWN;
    if (code <= UNMEASURED) return code === UNMEASURED ? "not valid" : "–";
    const scaled = this.low + code * this.step;
    const value = this.log ? 10 ** scaled : scaled;
    return signed(this.unit === "no unit" ? value.toPrecision(3) : value.toFixed(this.decimals));
  }

  /** For each of `count` columns, the least, mean and greatest code, so that no peak is lost. */
  columns({ from, to }, count) {
    const { codes } = this;
    const edge = (column) => Math.ceil((from + ((to - from) * column) / count) * this.rate_hz);
    return Array.from({ length: count }, (_, column) => {
      let [least, greatest, sum, known, unmeasured] = [Infinity, -Infinity, 0, 0, false];
      for (let i = edge(column), end = Math.min(edge(column + 1), codes.length); i < end; i++) {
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

  /** At most `most` round values on the axis. */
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
      share: (value - low) / (high - low),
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
