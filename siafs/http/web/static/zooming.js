// The stage of a photo or page: zoom by wheel, pinch, keys and buttons; pan by dragging; turn by swiping.

const MOST = 12;
const STEP = 1.5;
const SWIPE_PIXELS = 70;
const PAN_KEYS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

const stage = document.querySelector("[data-stage]");
const canvas = stage.querySelector("[data-canvas]");
const picture = canvas?.querySelector("img");
const pointers = new Map();
const view = { scale: 1, x: 0, y: 0 };
let swipeStart = null;

if (canvas) {
  for (const [key, factor] of [["+", STEP], ["-", 1 / STEP], ["0", 0]]) {
    stage.querySelector(`[data-key="${key}"]`).addEventListener("click", () => zoom(factor));
  }
  canvas.addEventListener("dblclick", (event) => zoom(view.scale > 1 ? 0 : 3, place(event)));
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    zoom(Math.exp(-pixels / (event.ctrlKey ? 100 : 400)), place(event));
  }, { passive: false });
  canvas.addEventListener("pointerdown", press);
  canvas.addEventListener("pointermove", drag);
  canvas.addEventListener("pointerup", release);
  canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  document.addEventListener("keydown", panByKey, { capture: true });
  addEventListener("resize", () => pan(0, 0));
  if (picture.complete) sharpenIfEnlarged();
  else picture.addEventListener("load", sharpenIfEnlarged, { once: true });
}

// From the middle of the canvas.
function place(event) {
  const box = canvas.getBoundingClientRect();
  return { x: event.clientX - box.left - box.width / 2, y: event.clientY - box.top - box.height / 2 };
}

function zoom(factor, around = { x: 0, y: 0 }) {
  const scale = Math.min(Math.max(view.scale * factor, 1), Number(picture.dataset.most) || MOST);
  const growth = scale / view.scale - 1;
  view.scale = scale;
  pan((view.x - around.x) * growth, (view.y - around.y) * growth);
  stage.classList.toggle("zoomed", scale > 1);
  stage.querySelector("[data-level]").textContent = scale > 1 ? `${scale.toFixed(1)}×` : "Fit";
  sharpenIfEnlarged();
}

function pan(across, down) {
  const within = (value, size, room) => {
    const reach = Math.max(0, (size * view.scale - room) / 2);
    return Math.min(Math.max(value, -reach), reach);
  };
  view.x = within(view.x + across, picture.naturalWidth * fit(), canvas.clientWidth);
  view.y = within(view.y + down, picture.naturalHeight * fit(), canvas.clientHeight);
  picture.style.transform = `translate(${view.x}px, ${view.y}px) scale(${view.scale})`;
}

// How many screen pixels one of the picture's takes before any zoom.
function fit() {
  return Math.min(picture.clientWidth / picture.naturalWidth, picture.clientHeight / picture.naturalHeight) || 0;
}

function sharpenIfEnlarged() {
  if (!picture.dataset.zoom || fit() * view.scale * devicePixelRatio <= 1.1) return;
  const sharper = new Image();
  sharper.src = picture.dataset.zoom;
  delete picture.dataset.zoom;
  sharper.decode().then(() => { picture.src = sharper.src; }, () => {});
}

function press(event) {
  if (event.button) return;
  canvas.setPointerCapture(event.pointerId);
  pointers.set(event.pointerId, place(event));
  const swipes = event.pointerType === "touch" && pointers.size === 1 && view.scale === 1;
  swipeStart = swipes ? place(event) : null;
}

function drag(event) {
  const before = pointers.get(event.pointerId);
  if (!before) return;
  const now = place(event);
  const other = [...pointers.values()].find((each) => each !== before);
  pointers.set(event.pointerId, now);
  if (other) {
    const distance = (point) => Math.hypot(point.x - other.x, point.y - other.y) || 1;
    zoom(distance(now) / distance(before), other);
  } else {
    pan(now.x - before.x, now.y - before.y);
  }
}

function release(event) {
  pointers.delete(event.pointerId);
  const moved = swipeStart ? place(event).x - swipeStart.x : 0;
  if (Math.abs(moved) > SWIPE_PIXELS) stage.querySelector(moved > 0 ? ".previous" : ".next")?.click();
  swipeStart = null;
}

function panByKey(event) {
  const busy = event.target.closest("input, textarea, dialog");
  if (view.scale === 1 || busy || event.altKey || event.metaKey) return;
  if (event.key === "Escape") zoom(0);
  else if (event.key in PAN_KEYS) pan(...PAN_KEYS[event.key].map((direction) => direction * 80));
  else return;
  event.preventDefault();
}
