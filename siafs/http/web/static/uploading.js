// Files dropped on any page, or chosen on the upload page.

const BATCH_FILES = 20;
const BATCH_BYTES = 64e6;
const FORM_BYTES = 1e4; // What a request holds beside its file.
const WORDS = {
  added: ["Added", "good"],
  version: ["New version", "good"],
  known: ["Already archived", ""],
  skipped: ["Skipped", ""],
  held: ["Held", "warn"],
  refused: ["Refused", "bad"],
  failed: ["Failed", "bad"],
};

const panel = document.querySelector("[data-uploads]");
const veil = document.querySelector("[data-veil]");
const form = document.querySelector("[data-upload-form]");
const progress = panel.querySelector("progress");
const totals = { files: 0, bytes: 0, sent: 0, done: 0, outcomes: {} };
let queue = Promise.resolve();
let dragsFromPage = false;

const carriesFiles = (event) => !dragsFromPage && event.dataTransfer.types.includes("Files");

addEventListener("dragstart", () => { dragsFromPage = true; });
addEventListener("dragend", () => { dragsFromPage = false; });
addEventListener("dragover", (event) => {
  if (!carriesFiles(event)) return;
  event.preventDefault();
  veil.hidden = false;
});
veil.addEventListener("dragleave", () => { veil.hidden = true; });
addEventListener("drop", async (event) => {
  if (!carriesFiles(event)) return;
  event.preventDefault();
  veil.hidden = true;
  const dropped = [...event.dataTransfer.items].filter((item) => item.kind === "file").map((item) => {
    const entry = item.webkitGetAsEntry();
    return entry?.isDirectory ? filesIn(entry) : named(item.getAsFile());
  });
  upload((await Promise.all(dropped)).flat());
});
addEventListener("beforeunload", (event) => {
  if (totals.done < totals.files) event.preventDefault();
});
form?.addEventListener("submit", (event) => event.preventDefault());
form?.elements.file.addEventListener("change", ({ target }) => {
  upload([...target.files].map(named));
  target.value = "";
});

function named(file) {
  return { file, name: file.name };
}

// What cannot be read comes without a file, and is reported.
async function filesIn(entry) {
  const name = entry.fullPath.slice(1);
  try {
    if (entry.isFile) return [{ name, file: await new Promise((...ends) => entry.file(...ends)) }];
    const reader = entry.createReader();
    const found = [];
    for (let some; (some = await new Promise((...ends) => reader.readEntries(...ends))).length;) {
      found.push(...(await Promise.all(some.map(filesIn))));
    }
    return found.flat();
  } catch {
    return [{ name }];
  }
}

function upload(items) {
  const category = form?.elements.category.value ?? panel.parentElement.dataset.category;
  const sendable = [];
  totals.files += items.length;
  for (const item of items.sort((one, other) => one.name.localeCompare(other.name))) {
    if (!item.file) report({ name: item.name, status: "failed", reason: "It cannot be read." });
    else if (item.file.size < Number(panel.dataset.limit) - FORM_BYTES) sendable.push(item);
    else report({ name: item.name, status: "failed", reason: "It is too large; use siafs import." });
  }
  totals.bytes += sizeOf(sendable);
  for (const batch of batches(sendable)) queue = queue.then(() => send(batch, category));
  showTotals();
}

function sizeOf(items) {
  return items.reduce((sum, { file }) => sum + file.size, 0);
}

// The files of one shot travel together, so that they are dated together.
function* batches(items) {
  const stem = ({ name }) => name.replace(/\.[^/]*$/, "").toLowerCase();
  let batch = [];
  for (const item of items) {
    const share = Math.max(batch.length / BATCH_FILES, sizeOf([...batch, item]) / BATCH_BYTES);
    if (batch.length && share >= (stem(item) === stem(batch.at(-1)) ? 10 : 1)) {
      yield batch;
      batch = [];
    }
    batch.push(item);
  }
  if (batch.length) yield batch;
}

async function send(batch, category) {
  const body = new FormData();
  body.append("category", category);
  for (const { file, name } of batch) {
    body.append("modified", file.lastModified);
    body.append("file", file, name);
  }
  const size = sizeOf(batch);
  const request = new XMLHttpRequest(); // fetch tells nothing of an upload's progress.
  request.upload.onprogress = ({ loaded, total }) => {
    progress.value = (totals.sent + size * (loaded / total || 0)) / (totals.bytes || 1);
  };
  request.open("POST", "/api/v1/uploads");
  request.responseType = "json";
  await new Promise((resolve) => {
    request.onloadend = resolve;
    request.send(body);
  });
  const reason = request.response?.error?.message ?? "The server did not take it. Try again.";
  const results = request.response?.items ?? batch.map(({ name }) => ({ name, status: "failed", reason }));
  totals.files += results.length - batch.length; // A hook may add companions.
  totals.sent += size;
  results.forEach(report);
  showTotals();
}

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

function report({ name, status, reason, photo, warnings = [] }) {
  const [word, grade] = WORDS[status];
  const note = element("span", "note", [reason, ...warnings].filter(Boolean).join("; "));
  const label = element(photo ? "a" : "div", "", element("strong", "", name), note);
  if (photo) label.href = `/photos/${photo}`;
  const row = element("li", "", label, element("span", `state ${grade}`, word));
  panel.querySelector("ol")[["warn", "bad"].includes(grade) ? "prepend" : "append"](row);
  totals.done += 1;
  totals.outcomes[word] = (totals.outcomes[word] ?? 0) + 1;
}

function showTotals() {
  const finished = totals.done === totals.files;
  const outcomes = Object.entries(totals.outcomes).map(([word, count]) => `${count} ${word.toLowerCase()}`);
  panel.hidden = false;
  progress.hidden = finished;
  panel.querySelector("header a").hidden = !finished;
  panel.querySelector("[role=status]").textContent = finished
    ? outcomes.join(", ") || "There was no file to add"
    : `Uploading: ${totals.done} of ${totals.files} done`;
}
