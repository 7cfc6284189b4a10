// What a narrow screen needs: pictures that enlarge, and a sign on whatever scrolls sideways.
function enlarge(panel) {
  const dialog = Object.assign(document.createElement("dialog"), { className: "enlarged" });
  const close = Object.assign(document.createElement("button"), { textContent: "Close" });
  const first = panel.closest(".panels").querySelector("img");
  const picture = Object.assign(new Image(), { src: panel.src, alt: first.alt });
  picture.className = "dark-light";
  dialog.append(close, picture);
  dialog.addEventListener("click", () => dialog.close());
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
  // Begin at the panel that was tapped.
  const share = parseFloat(panel.style.objectPosition) / 100;
  picture.decode().then(() => {
    dialog.scrollLeft = share * (dialog.scrollWidth - dialog.clientWidth);
  });
}

document.addEventListener("click", ({ target }) => {
  if (target.matches(".panels img")) enlarge(target);
  // The theme leaves its drawer open over the section that a link has opened.
  if (target.closest("a[href^='#']")) target.closest("dialog")?.close();
});

document.addEventListener("DOMContentLoaded", () => {
  const boxes = ".bd-article :is(.output, .pst-scrollable-table-container)";
  const observer = new ResizeObserver((changes) => {
    for (const box of changes.map(({ target }) => target.closest(boxes))) {
      const isWide = box.scrollWidth > box.clientWidth + 2;
      // The sign changes the box's height, which may not happen within an observer.
      requestAnimationFrame(() => box.classList.toggle("scrolls", isWide));
    }
  });
  // A table grows when its formulas are set.
  for (const part of document.querySelectorAll(`${boxes}, ${boxes} table`)) observer.observe(part);
});
