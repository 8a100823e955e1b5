// Keyboard use, and lists that load their next page as they are scrolled.

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

document.addEventListener("keydown", (event) => {
  const busy = event.target.closest("input, textarea, video") || document.querySelector("dialog[open]");
  if (busy || event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key in ARROWS && event.target.matches("[data-tile], .card")) {
    event.preventDefault();
    neighbour(event.target, ...ARROWS[event.key])?.focus();
    return;
  }
  const key = event.key === "=" ? "+" : event.key;
  const control = document.querySelector(`[data-key="${CSS.escape(key)}"]`);
  if (!control) return;
  event.preventDefault();
  if (control.matches("input")) {
    control.focus();
    control.select();
  } else {
    control.click();
  }
});

function neighbour(tile, across, down) {
  const tiles = [...document.querySelectorAll("[data-tile], .card")];
  const index = tiles.indexOf(tile);
  if (across) return tiles[index + across];
  const own = tile.getBoundingClientRect();
  const ahead = (down > 0 ? tiles.slice(index + 1) : tiles.slice(0, index).reverse())
    .slice(0, 60)
    .map((each) => [each, each.getBoundingClientRect()])
    .filter(([, box]) => Math.abs(box.top - own.top) > own.height / 2);
  const row = ahead.filter(([, box]) => Math.abs(box.top - ahead[0][1].top) < box.height / 2);
  const offset = ([, box]) => Math.abs(box.left + box.right - own.left - own.right);
  return row.sort((one, other) => offset(one) - offset(other))[0]?.[0];
}

const list = document.querySelector("[data-list]");
const more = document.querySelector("[data-more]");
const firstAddress = location.pathname + location.search;

if (more) {
  const observer = new IntersectionObserver(async (entries) => {
    if (!entries.at(-1).isIntersecting) return;
    observer.unobserve(more);
    // After a failure the link stays, and works as a plain link.
    if (await loadMore().catch(() => false)) observer.observe(more);
  }, { rootMargin: "1200px" });
  observer.observe(more);
}

async function loadMore() {
  const response = await fetch(more.href);
  if (!response.ok) return false;
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  for (const tile of page.querySelectorAll("[data-tile]")) tile.dataset.page = more.href;
  for (const item of [...(page.querySelector("[data-list]")?.children ?? [])]) append(item);
  const following = page.querySelector("[data-more]");
  if (following) more.href = following.getAttribute("href");
  else more.parentElement.remove();
  return Boolean(following);
}

function append(item) {
  const last = list.lastElementChild;
  if (!item.dataset.period || !item.dataset.period.startsWith(last?.dataset.period)) {
    list.append(item);
    return;
  }
  const tiles = [...item.querySelectorAll(".tile")];
  const row = last.querySelector(".tiles");
  if (tiles[0].dataset.day === row.lastElementChild.dataset.day) tiles[0].querySelector("h3").remove();
  row.append(...tiles);
  last.append(...item.querySelectorAll(".hits"));
}

// Going back from a photo leads to its tile, also one that only scrolling had loaded.
list?.addEventListener("click", (event) => {
  const tile = event.target.closest("[data-tile]");
  if (!tile || event.ctrlKey || event.metaKey || event.shiftKey) return;
  history.scrollRestoration = "manual";
  history.replaceState(null, "", `${tile.dataset.page ?? firstAddress}#${tile.id}`);
});

const left = document.getElementById(location.hash.slice(1) || "-");
if (left?.matches("[data-tile]")) {
  left.scrollIntoView({ block: "center" });
  left.focus({ preventScroll: true });
}
document.querySelector(".years [aria-current]")?.scrollIntoView({ block: "nearest", inline: "center" });
