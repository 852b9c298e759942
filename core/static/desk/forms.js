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

// A form with data-quote-in has the server price it after each pause in the typing.
document.addEventListener("DOMContentLoaded", () => {
  for (const form of document.querySelectorAll("form[data-quote-in]")) {
    const box = document.getElementById(form.dataset.quoteIn);
    let timer, latest;

    async function quote() {
      const body = new FormData(form);
      body.append("quote", "");
      const asked = (latest = fetch(location.pathname, { method: "POST", body, redirect: "error" }));
      const html = await asked.then((answer) => (answer.ok ? answer.text() : null)).catch(() => null);
      if (asked !== latest) return; // An answer to older typing must not replace a newer one.
      if (html === null) box.textContent = "It could not be priced just now. Press “Try it first”.";
      else box.innerHTML = html;
      box.ariaBusy = "false";
    }

    form.addEventListener("input", () => {
      latest = null;
      box.ariaBusy = "true";
      clearTimeout(timer);
      timer = setTimeout(quote, 300);
    });
    if (location.search) quote(); // A link has filled it in.
  }
});
