// The owner's changes on a photo's page.

const dialog = document.querySelector("dialog");
const form = dialog.querySelector("form");
const fields = form.elements;
// As the fields give them back, which is without a title's line breaks.
const before = { title: fields.title.value, description: fields.description.value };

async function send(method, address, body, problem) {
  try {
    const headers = { "Content-Type": "application/json" };
    const response = await fetch(`/api/v1${address}`, { method, headers, body: JSON.stringify(body) });
    if (!response.ok) problem.textContent = (await response.json()).error.message;
    return response.ok;
  } catch {
    problem.textContent = "The server did not take the change. Check that it is running, and try again.";
    return false;
  }
}

async function suggestCategories() {
  const suggestions = form.querySelector("datalist");
  if (suggestions.children.length) return;
  const { items = [] } = await (await fetch("/api/v1/categories?limit=300")).json();
  suggestions.replaceChildren(...items.map(({ path }) => new Option(path, path)));
}

// Only what was changed is sent, so that changes made elsewhere meanwhile stay.
function changes() {
  const changed = {};
  for (const name of Object.keys(before)) {
    if (fields[name].value !== before[name]) changed[name] = fields[name].value;
  }
  const added = fields.category.value.trim();
  if (added || form.querySelector("[name=kept]:not(:checked)")) {
    changed.categories = [...new FormData(form).getAll("kept"), added].filter(Boolean);
  }
  return changed;
}

document.querySelector("[data-edit]").addEventListener("click", () => dialog.showModal());
form.querySelector("[data-cancel]").addEventListener("click", () => dialog.close());
dialog.addEventListener("close", () => form.reset());
fields.category.addEventListener("focus", () => suggestCategories().catch(() => {}));

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const problem = form.querySelector(".problem");
  if (await send("PATCH", `/photos/${form.dataset.photo}`, changes(), problem)) location.reload();
});

for (const button of document.querySelectorAll("[data-revert]")) {
  button.addEventListener("click", async () => {
    const body = { version: Number(button.dataset.revert) };
    const problem = document.querySelector("[data-revert-problem]");
    if (!(await send("POST", `/files/${button.dataset.file}/revert`, body, problem))) return;
    const address = new URL(location);
    address.hash = "";
    address.searchParams.delete("seq");
    location.replace(address);
  });
}
