// Moving about the whole tree: by mouse, by fingers and by keys.
import { byId, onNewWidth } from "ncdtree/elements.js";
import { choose, chooseNext } from "ncdtree/explore.js";
import { focusPanel } from "ncdtree/panel.js";

const A_DRAG = 6; // pixels, from which a press is no click

// A view is its centre, and its scale in pixels a unit. Returns how to centre on a point with readable labels.
export function makeZoomable(svg, fitted) {
  let fit = fitted();
  const view = { ...fit };
  const apply = (change) => {
    const [width, height] = [svg.clientWidth, svg.clientHeight];
    const { x, y, scale } = Object.assign(view, change);
    svg.setAttribute(
      "viewBox",
      `${x - width / scale / 2} ${y - height / scale / 2} ${width / scale} ${height / scale}`,
    );
    svg.classList.toggle("tiny", scale < 3.5);
  };
  const zoom = (factor, x = view.x, y = view.y) => {
    const scale = Math.max(Math.min(view.scale * factor, 150), fit.scale / 2);
    const kept = view.scale / scale;
    apply({ scale, x: x + (view.x - x) * kept, y: y + (view.y - y) * kept });
  };
  const zoomAt = ({ clientX, clientY }, factor) => {
    const point = new DOMPoint(clientX, clientY).matrixTransform(svg.getScreenCTM().inverse());
    zoom(factor, point.x, point.y);
  };
  byId("zoom-in").onclick = () => zoom(1.6);
  byId("zoom-out").onclick = () => zoom(1 / 1.6);
  byId("zoom-fit").onclick = () => apply(fit);
  svg.ondblclick = (event) => zoomAt(event, 2);
  // A plain wheel scrolls the page until the tree has been zoomed.
  const wheel = (event) => {
    if (!(event.ctrlKey || event.metaKey || view.scale > fit.scale)) return;
    event.preventDefault();
    zoomAt(event, Math.exp(-Math.sign(event.deltaY) * 0.2));
  };
  svg.addEventListener("wheel", wheel, { passive: false });
  followPointers(
    svg,
    (right, down) => apply({ x: view.x - right / view.scale, y: view.y - down / view.scale }),
    zoomAt,
  );
  svg.addEventListener("keydown", (event) => {
    const [right, down] = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key] ??
      [];
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    if (right !== undefined && event.shiftKey) {
      apply({ x: view.x + (60 * right) / view.scale, y: view.y + (60 * down) / view.scale });
    } else if (right !== undefined) chooseNext(right + down);
    else if (event.key === "Enter") focusPanel();
    else if (["+", "=", "-"].includes(event.key)) zoom(event.key === "-" ? 1 / 1.6 : 1.6);
    else if (event.key === "0") apply(fit);
    else return;
    event.preventDefault();
  });
  onNewWidth(svg, () => apply(fit = fitted()));
  return (x, y, length) => {
    const scale = Math.min(Math.max(view.scale, 12), svg.clientWidth / length);
    if (scale > fit.scale) apply({ x, y, scale });
  };
}

// One pointer drags, and two pinch.
function followPointers(svg, move, zoomAt) {
  const pressed = new Map();
  const gap = (a, b) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);
  let dragged = 0;
  svg.onpointerdown = (event) => {
    if (event.isPrimary) pressed.clear();
    if (event.isPrimary) dragged = 0;
    pressed.set(event.pointerId, event);
  };
  for (const kind of ["pointerup", "pointercancel"]) {
    addEventListener(kind, (/** @type {PointerEvent} */ event) => pressed.delete(event.pointerId));
  }
  svg.onpointermove = (event) => {
    const before = pressed.get(event.pointerId);
    if (!before) return;
    pressed.set(event.pointerId, event);
    dragged += gap(event, before);
    const other = [...pressed.values()].find((each) => each !== event);
    if (other) zoomAt(other, gap(event, other) / (gap(before, other) || 1));
    else move(event.clientX - before.clientX, event.clientY - before.clientY);
  };
  svg.onclick = (event) => {
    const leaf = event.target.closest(".leaf");
    if (leaf && dragged < A_DRAG) choose(Number(leaf.dataset.item));
  };
}
