// Sharp tiles over the stage's picture once it is enlarged. zooming.js moves the picture, and OpenSeadragon follows.

const service = document.querySelector("[data-image-service]").dataset.imageService;
const canvas = document.querySelector("[data-canvas]");
const picture = canvas.querySelector("img");
let viewer = null;
let isAsked = false;

delete picture.dataset.zoom; // The tiles take the place of that rendition.
new MutationObserver(follow).observe(picture, { attributeFilter: ["style"] });
if (picture.complete) follow();
else picture.addEventListener("load", follow, { once: true });

function follow() {
  if (!picture.naturalWidth) return;
  const [room, box] = [canvas.getBoundingClientRect(), picture.getBoundingClientRect()];
  const scale = Math.min(box.width / picture.naturalWidth, box.height / picture.naturalHeight);
  if (!isAsked && scale * devicePixelRatio > 1.1) open().catch(() => {}); // Without tiles, the picture stays.
  if (!viewer) return;
  // OpenSeadragon measures in widths of the page.
  const [width, height] = [picture.naturalWidth * scale, picture.naturalHeight * scale];
  const left = (room.left - box.left - (box.width - width) / 2) / width;
  const top = (room.top - box.top - (box.height - height) / 2) / width;
  viewer.viewport.resize(new OpenSeadragon.Point(room.width, room.height), true);
  viewer.viewport.fitBounds(new OpenSeadragon.Rect(left, top, room.width / width, room.height / width), true);
}

async function open() {
  isAsked = true;
  const [answer] = await Promise.all([fetch(`${service}/info.json`), loadLibrary()]);
  if (!answer.ok) return;
  const information = { ...(await answer.json()), id: service };
  const layer = document.createElement("div");
  Object.assign(layer.style, { position: "absolute", inset: 0, pointerEvents: "none" });
  layer.inert = true;
  canvas.append(layer);
  const opened = OpenSeadragon({
    element: layer, tileSources: information, drawer: "canvas", showNavigationControl: false,
    mouseNavEnabled: false, immediateRender: true,
  });
  opened.addOnceHandler("open", () => {
    viewer = opened;
    const fit = Math.min(canvas.clientWidth / information.width, canvas.clientHeight / information.height);
    picture.dataset.most = Math.max(12, 2 / fit);
    follow();
  });
}

function loadLibrary() {
  // OpenSeadragon takes this, which is no HTML, for the style that it would add and the page's policy would refuse.
  const marker = document.createElementNS(null, "style");
  marker.setAttribute("data-openseadragon-mobile-css", "");
  const script = Object.assign(document.createElement("script"), { src: "/static/openseadragon/openseadragon.min.js" });
  document.head.append(marker, script);
  return new Promise((resolve, reject) => Object.assign(script, { onload: resolve, onerror: reject }));
}
