"use strict";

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
