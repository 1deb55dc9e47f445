// Dragging, pinching, the wheel and taps, by mouse or by finger.

/** A pointer that moves less than this many pixels has tapped. */
const TAP = 5;

/**
 * @param {HTMLElement} element
 * @param {{move(dx: number, dy: number, zoom: number, x: number, y: number): void, tap(x: number, y: number): void}} to
 *   A move zooms about (x, y), and then shifts.
 */
export function watchGestures(element, to) {
  /** @type {Map<number, [number, number]>} */
  const pointers = new Map();
  let travelled = 0;
  const centre = () => {
    const [first, second = first] = pointers.values();
    const spread = Math.hypot(first[0] - second[0], first[1] - second[1]) || 1;
    return { x: (first[0] + second[0]) / 2, y: (first[1] + second[1]) / 2, spread };
  };
  element.onpointerdown = ({ pointerId, offsetX, offsetY }) => {
    element.setPointerCapture(pointerId);
    travelled = pointers.size > 0 ? TAP : 0;
    pointers.set(pointerId, [offsetX, offsetY]);
  };
  element.onpointermove = ({ pointerId, offsetX, offsetY }) => {
    if (!pointers.has(pointerId)) return;
    const before = centre();
    pointers.set(pointerId, [offsetX, offsetY]);
    const { x, y, spread } = centre();
    travelled += Math.hypot(x - before.x, y - before.y);
    to.move(x - before.x, y - before.y, spread / before.spread, before.x, before.y);
  };
  element.onpointerup = ({ pointerId, offsetX, offsetY }) => {
    if (pointers.delete(pointerId) && travelled < TAP) to.tap(offsetX, offsetY);
  };
  element.onpointercancel = ({ pointerId }) => pointers.delete(pointerId);
  element.onwheel = (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    to.move(0, 0, Math.exp(-pixels / 500), event.offsetX, event.offsetY);
  };
}
