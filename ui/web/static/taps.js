// Keeps a double tap from counting twice. The server refuses repeats with or without this file.
"use strict";

// The second tap may land on the next page, so its buttons rest for a moment. For fingers the
// style sheet does the same without a script. This also covers a key that is held down.
const REST = 500;
let shown = performance.now();

document.addEventListener("submit", (event) => {
  if (event.target.closest(".fresh") && performance.now() - shown < REST) event.preventDefault();
  else if (event.target.method === "post") document.body.classList.add("waiting");
});
document.addEventListener("keydown", (event) => {
  if (event.repeat && event.target.matches("button")) event.preventDefault();
});

// The back button can bring a page from memory. It must show where the session stands now.
window.addEventListener("pageshow", (event) => {
  if (event.persisted) location.reload();
});

document.addEventListener("toggle", (event) => {
  if (event.target.open && event.target.closest(".tools")) {
    event.target.scrollIntoView({ block: "nearest" });
  }
}, true);
