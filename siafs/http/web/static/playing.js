// A video that does not play at once: waits while the server makes its preview, and then shows that.

const ASK_EVERY_MS = 1000;

const stage = document.querySelector("[data-stage]");
const video = stage.querySelector("video");
const notice = stage.querySelector(".no-picture");
const preview = `${video.getAttribute("src")}?preview=true`;
let hasAsked = false;

function say(text) {
  notice.querySelector("p").textContent = text;
  video.hidden = Boolean(text);
  notice.hidden = !text;
}

async function isMade() {
  for (;;) {
    const answer = await fetch(preview, { headers: { Range: "bytes=0-0" }, cache: "no-store" });
    if (answer.status !== 202) return answer.ok;
    say(`Preparing this video for the browser: ${Math.floor(100 * (await answer.json()).progress)}%`);
    await new Promise((resolve) => setTimeout(resolve, ASK_EVERY_MS));
  }
}

async function check() {
  // A browser that lacks only the picture's codec reports no error, and would play sound on black.
  if (!video.error && (video.videoWidth || !video.readyState)) return;
  const isFirstFailure = !hasAsked;
  hasAsked = true;
  if (isFirstFailure && (await isMade().catch(() => false))) {
    video.src = preview;
    say("");
  } else {
    say("This video cannot be played here.");
  }
}

for (const event of ["error", "loadedmetadata"]) video.addEventListener(event, check);
check();
