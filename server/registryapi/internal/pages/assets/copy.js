"use strict";

// A proxy may serve the registry below a path, or under another host, without saying so. The browser knows.
// An address with a character that a shell acts on is left as the server has it.
const registry = new URL("../..", document.currentScript.src);
const address = registry.href.replace(/\/$/, "");
if (/^[\w:/.-]+$/.test(address)) {
  for (const command of document.querySelectorAll(".command code")) {
    command.textContent = command.textContent.replace(/^(gce registry add \S+) \S+/, `$1 ${address}`);
  }
}

// The buttons stay hidden where they could not work: without script, and on
// plain HTTP, where browsers offer no clipboard.
if (navigator.clipboard) {
  for (const button of document.querySelectorAll(".command button")) {
    const command = button.previousElementSibling;
    let reset;
    button.hidden = false;
    button.addEventListener("click", async () => {
      try {
        await navigator.clipboard.writeText(command.textContent);
        button.textContent = "Copied";
      } catch {
        getSelection().selectAllChildren(command);
        button.textContent = "Selected";
      }
      clearTimeout(reset);
      reset = setTimeout(() => (button.textContent = "Copy"), 2000);
    });
  }
}
