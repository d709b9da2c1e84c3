// What the ward's sparklines and the bed's lanes share.

/** Clears a canvas, and gives it sharp pixels and a pen that counts in CSS pixels. */
export function prepare(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const [wide, high] = [width, height].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== wide || canvas.height !== high)
    Object.assign(canvas, { width: wide, height: high });
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  pen.font = "12px system-ui, sans-serif";
  pen.textBaseline = "middle";
  pen.lineJoin = "round";
  return { pen, width, height };
}

/** The line breaks at each null, so that what is unknown is never bridged. */
export function strokeLine(pen, values, xOf, yOf, color) {
  pen.beginPath();
  values.forEach((value, index) => {
    if (value === null) return;
    if (values[index - 1] == null) pen.moveTo(xOf(index), yOf(value));
    else pen.lineTo(xOf(index), yOf(value));
  });
  pen.strokeStyle = color;
  pen.lineWidth = 1.5;
  pen.stroke();
}

const theme = getComputedStyle(document.documentElement);
export const color = (name) => theme.getPropertyValue(`--${name}`).trim();
