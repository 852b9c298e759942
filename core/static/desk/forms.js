// The browser's part in never doing a step twice. The server's part is core/pages/once.py.
(() => {
  // A page that Back fetches afresh is refilled by the browser, so it keeps its first time.
  addEventListener("pageshow", () => {
    const boxes = document.querySelectorAll("[name=form_drawn]");
    const cameBack = performance.getEntriesByType("navigation")[0]?.type === "back_forward";
    if (cameBack && history.state?.drawn) boxes.forEach((box) => (box.value = history.state.drawn));
    else if (boxes.length) history.replaceState({ ...history.state, drawn: boxes[0].value }, "");
    document.querySelector("[aria-invalid=true]")?.focus();
  });

  // A second click would throw away the first one's answer, which may hold a key shown only once.
  const sentAt = new WeakMap();
  document.addEventListener("submit", (event) => {
    if (event.defaultPrevented || event.target.getAttribute("method") !== "post") return;
    if (event.timeStamp - (sentAt.get(event.target) ?? -Infinity) < 1000) event.preventDefault();
    else sentAt.set(event.target, event.timeStamp);
  });
})();
