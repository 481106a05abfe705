// Conveniences only: every page works without this script.
"use strict";

async function copy(source) {
  try {
    await navigator.clipboard.writeText(source.textContent);
    return true;
  } catch {
    // Browsers offer the clipboard API only over https and on localhost.
    getSelection().selectAllChildren(source);
    return document.execCommand("copy");
  }
}

for (const button of document.querySelectorAll("[data-copy]")) {
  const label = button.querySelector("span");
  button.hidden = false;
  button.addEventListener("click", async () => {
    label.textContent = (await copy(document.getElementById(button.dataset.copy))) ? "Copied" : "Selected";
    setTimeout(() => (label.textContent = "Copy"), 2000);
  });
}

// A second click would drop the first one's answer, and with it a key that is shown once.
for (const form of document.querySelectorAll("form[method=post]")) {
  form.addEventListener("submit", (event) => {
    if (form.ariaBusy) {
      event.preventDefault();
      return;
    }
    form.ariaBusy = "true";
    setTimeout(() => (form.ariaBusy = null), 5000);
  });
}

// The Back button can restore a page as it was left.
addEventListener("pagehide", () => {
  document.querySelectorAll("[data-once]").forEach((secret) => secret.remove());
  document.querySelectorAll("form").forEach((form) => (form.ariaBusy = null));
});

document.querySelector("[aria-invalid=true]")?.focus();
