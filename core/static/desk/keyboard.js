// What the admin theme leaves to the mouse, and "/" for the search box.
document.addEventListener("DOMContentLoaded", () => {
  for (const control of document.querySelectorAll(":is(div, span, a:not([href]))[x-on\\:click].cursor-pointer")) {
    control.tabIndex = 0;
    control.role = "button";
    control.addEventListener("keydown", (event) => {
      if (event.target === control && ["Enter", " "].includes(event.key)) {
        event.preventDefault();
        control.click();
      }
    });
  }
  if (document.querySelector("#searchbar")) return; // A list of records has a box of its own.
  document.addEventListener("keydown", (event) => {
    if (event.key === "/" && !event.target.closest("input, textarea, select")) {
      event.preventDefault();
      document.querySelector("[role=search] input")?.focus();
    }
  });
});
