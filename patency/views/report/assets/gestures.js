// Turns pointer input on an element into clicks, selections and pans.

const LEAST_DRAG = 4;

/** A drag selects. With Shift, another button or a finger, it pans. */
function followPointer(element, { hover, click, selecting, select, pan }) {
  let drag = null;
  const place = (event) => {
    const box = element.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  };

  element.addEventListener("pointerdown", (event) => {
    const [x] = place(event);
    if (x < GUTTER) return;
    const pans = event.shiftKey || event.button !== 0 || event.pointerType === "touch";
    drag = { startX: x, lastX: x, pans, moved: false };
    element.setPointerCapture(event.pointerId);
  });
  element.addEventListener("pointermove", (event) => {
    const [x, y] = place(event);
    if (!drag) return hover(x, y);
    drag.moved ||= Math.abs(x - drag.startX) >= LEAST_DRAG;
    if (!drag.moved) return;
    if (drag.pans) pan(x - drag.lastX);
    else selecting(drag.startX, x);
    drag.lastX = x;
  });
  element.addEventListener("pointerup", (event) => {
    const [x, y] = place(event);
    if (drag?.moved && !drag.pans) select(Math.min(drag.startX, x), Math.max(drag.startX, x));
    else if (drag && !drag.moved && event.button === 0) click(x, y);
    drag = null;
  });
  element.addEventListener("pointercancel", () => (drag = null));
  element.addEventListener("pointerleave", () => hover(null, null));
  element.addEventListener("contextmenu", (event) => event.preventDefault());
}
