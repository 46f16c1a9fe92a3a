
// The plan: the wheel, two fingers and the buttons zoom it, dragging moves it, and a click chooses the nearest stop.
const REACH = 14, DRAG = 5, MOST_LABELS = 60, MOST_ZOOM = 2000;
const svg = document.querySelector(".plan svg");
const labels = svg.querySelector(".labels");
const view = svg.viewBox.baseVal;
const whole = { x: view.x, y: view.y, width: view.width, height: view.height };
const marks = all(".mark").map((element) => {
  const [x, y] = element.getAttribute("d").slice(1).split(/[ h]/).map(Number);
  return { element, x, y };
});
const pointers = new Map();
let dragged = 0, frame = 0;

const pixel = () => 1 / svg.getScreenCTM().a;
const pointAt = (x, y) => new DOMPoint(x, y).matrixTransform(svg.getScreenCTM().inverse());

function zoom(factor, about = { x: view.x + view.width / 2, y: view.y + view.height / 2 }) {
  const width = Math.min(Math.max(view.width / factor, whole.width / MOST_ZOOM), 2 * whole.width);
  const scale = width / view.width;
  show({
    x: about.x - (about.x - view.x) * scale,
    y: about.y - (about.y - view.y) * scale,
    width,
    height: view.height * scale,
  });
}

function show(box) {
  Object.assign(view, box);
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(label);
}

function rank({ element: { classList } }) {
  if (classList.contains("chosen")) return 3;
  if (classList.contains("depot")) return 2;
  return chosen.route === undefined || classList.contains("on-route") ? 1 : 0;
}

// As many names as have room, the most wanted first. A crowd of stops gets none until the plan is zoomed.
function label() {
  const size = pixel(), box = svg.getBoundingClientRect(), taken = [];
  const from = pointAt(box.left, box.top), to = pointAt(box.right, box.bottom);
  let seen = marks.filter((mark) => rank(mark) && mark.x > from.x && mark.x < to.x && mark.y > from.y && mark.y < to.y);
  if (seen.length > MOST_LABELS) seen = seen.filter((mark) => rank(mark) > 1).slice(0, MOST_LABELS);
  const isFree = (spot) =>
    spot.x - spot.half > from.x && spot.x + spot.half < to.x &&
    taken.every((own) => Math.abs(own.x - spot.x) > own.half + spot.half || Math.abs(own.y - spot.y) > 12 * size);
  taken.push(...seen.map(({ x, y }) => ({ x, y, half: 4 * size })));
  labels.replaceChildren();
  for (const { element, x, y } of seen.sort((one, other) => rank(other) - rank(one))) {
    const order = element.classList.contains("on-route") ? `${element.dataset.order}. ` : "";
    const words = order + element.dataset.name.slice(0, 28), half = 3.2 * words.length * size, aside = half + 9 * size;
    const spots = [[0, -15 * size], [0, 15 * size], [aside, 0], [-aside, 0]];
    const spot = spots.map(([across, down]) => ({ x: x + across, y: y + down, half }))
      .find((own) => isFree(own) || element.classList.contains("chosen"));
    if (!spot) continue;
    taken.push(spot);
    const text = labels.appendChild(document.createElementNS(svg.namespaceURI, "text"));
    text.setAttribute("transform", `translate(${spot.x} ${spot.y}) scale(${size})`);
    text.textContent = words;
  }
}

function chooseNearest(event) {
  const at = pointAt(event.clientX, event.clientY), gap = (mark) => Math.hypot(mark.x - at.x, mark.y - at.y);
  const nearest = marks.filter((mark) => mark.element.dataset.stop).reduce((a, b) => (gap(b) < gap(a) ? b : a));
  const line = document.elementFromPoint(event.clientX, event.clientY)?.closest(".route");
  choose(gap(nearest) < REACH * pixel() ? nearest.element.dataset : (line?.dataset ?? {}));
}

svg.addEventListener("wheel", (event) => {
  event.preventDefault();
  zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), pointAt(event.clientX, event.clientY));
}, { passive: false });
svg.addEventListener("pointerdown", (event) => {
  if (!pointers.size) dragged = 0;
  pointers.set(event.pointerId, event);
  svg.setPointerCapture(event.pointerId);
});
svg.addEventListener("pointermove", (event) => {
  const last = pointers.get(event.pointerId);
  if (!last) return;
  pointers.set(event.pointerId, event);
  const other = [...pointers.values()].find((own) => own !== event);
  const apart = (one, two) => Math.hypot(one.clientX - two.clientX, one.clientY - two.clientY);
  dragged += apart(event, last);
  if (other) zoom((apart(event, other) || 1) / (apart(last, other) || 1), pointAt(other.clientX, other.clientY));
  else show({ x: view.x - (event.clientX - last.clientX) * pixel(), y: view.y - (event.clientY - last.clientY) * pixel() });
});
svg.addEventListener("pointerup", (event) => {
  if (pointers.delete(event.pointerId) && dragged < DRAG) chooseNearest(event);
});
svg.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
for (const button of all("[data-zoom]")) {
  const factor = { in: 1.6, out: 1 / 1.6 }[button.dataset.zoom];
  button.addEventListener("click", () => (factor ? zoom(factor) : show(whole)));
}
document.addEventListener("chosen", () => {
  const mark = marks.find(({ element }) => element.classList.contains("chosen"));
  const isIn = (at, from, size) => at >= from && at <= from + size;
  const isOut = mark && !(isIn(mark.x, view.x, view.width) && isIn(mark.y, view.y, view.height));
  labels.before(...svg.querySelectorAll(".route.on-route"), ...svg.querySelectorAll(".mark.on-route, .depot"));
  if (mark) labels.before(mark.element);
  show(isOut ? { x: mark.x - view.width / 2, y: mark.y - view.height / 2 } : {});
});
new ResizeObserver(() => svg.clientWidth && show({})).observe(svg);
