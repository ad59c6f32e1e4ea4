// Comforts only. Every page works without this file, and the server refuses repeats by itself.
"use strict";

// A form that is on its way is not sent again, unless the network seems to have lost it.
let sent = -Infinity;
document.addEventListener("submit", (event) => {
  if (event.target.method !== "post") return;
  if (performance.now() - sent < 2000) return event.preventDefault();
  sent = performance.now();
  document.body.classList.add("waiting");
});

// The back button can bring a page from memory. It must show where the session stands now.
window.addEventListener("pageshow", (event) => {
  if (event.persisted) location.reload();
});

// A reload neither sends a refused form again nor repeats a message.
const address = document.querySelector("[data-address]");
if (address) history.replaceState(null, "", address.dataset.address);

document.addEventListener("click", (event) => {
  const opened = event.target.closest("summary")?.parentElement;
  if (opened) requestAnimationFrame(() => opened.scrollIntoView({ block: "nearest" }));
});
