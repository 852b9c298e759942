// What the admin theme leaves to the mouse, and "/" for the search box.
document.addEventListener("DOMContentLoaded", () => {
  const toggles = document.querySelectorAll("span[x-on\\:click^=sidebar]");
  for (const toggle of toggles) toggle.ariaLabel = "Toggle the sidebar";
  const others = document.querySelectorAll(":is(div, span, a:not([href]))[x-on\\:click].cursor-pointer");
  for (const control of new Set([...toggles, ...others])) {
    control.tabIndex = 0;
    control.role = "button";
    control.addEventListener("keydown", (event) => {
      if (event.target === control && ["Enter", " "].includes(event.key)) {
        event.preventDefault();
        control.click();
      }
    });
  }
  for (const panel of document.querySelectorAll(".desk :is(.panel, .scroll)")) {
    if (panel.scrollWidth > panel.clientWidth) panel.tabIndex = 0; // The arrow keys then scroll it.
  }
  if (document.querySelector("#searchbar")) return; // A list of records has a box of its own.
  document.addEventListener("keydown", (event) => {
    if (event.key === "/" && !event.target.closest("input, textarea, select")) {
      event.preventDefault();
      document.querySelector("[role=search] input")?.focus();
    }
  });
});
