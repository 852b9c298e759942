"""Walk the desk by its links, and check one page of each kind for access and for fit."""

from importlib.resources import files
from urllib.parse import urlsplit

from django.urls import Resolver404, resolve

LAPTOP = {"width": 1366, "height": 768}
PHONE = {"width": 375, "height": 667}
AXE = (files("axe_playwright_python") / "axe.min.js").read_text("utf-8")
NOT_PAGES = ("/api/", "/static/", "/admin/logout/")

LINKS = "[...document.querySelectorAll('a[href]:not([download])')].map(link => link.href)"
FAULTS = """async () => {
  const faults = [], root = document.documentElement;
  if (root.scrollWidth > root.clientWidth) faults.push(`it is ${root.scrollWidth} pixels wide`);
  const sidebar = document.querySelector(".sidebar");
  if (sidebar?.checkVisibility() && sidebar.scrollHeight > sidebar.clientHeight) {
    faults.push("the sidebar does not fit");
  }
  for (const control of document.querySelectorAll("[x-on\\\\:click], [onclick], [role=button]")) {
    const inner = control.control || control.querySelector("a[href], button");
    const reachable = control.tabIndex >= 0 || inner;
    if (control.checkVisibility() && !reachable) {
      faults.push(`only a mouse can press ${control.outerHTML.slice(0, 160)}`);
    }
  }
  // Later rows are like the first, and would take most of the time.
  document.querySelectorAll("tbody > tr:nth-child(n + 5), datalist *").forEach(row => row.remove());
  const found = await axe.run({resultTypes: ["violations"], rules: {region: {enabled: false}}});
  for (const {id, impact, nodes} of found.violations) {
    if (["serious", "critical"].includes(impact)) {
      faults.push(`${id}, ${nodes.length} times, as in ${nodes[0].html.slice(0, 200)}`);
    }
  }
  return faults;
}"""


def kind_of(address):
    """Pages of one kind share a route. The admin's lists share a template, as its forms do."""
    path = urlsplit(address).path
    try:
        match = resolve(path)
    except Resolver404:
        return path
    if match.namespace == "admin" and hasattr(match.func, "model_admin"):
        app, _, page = match.url_name.split("_", 2)
        return f"/admin/{app}/…/{page}"
    return f"/{match.route}"


def faults_of(page):
    page.keyboard.press("Tab")
    is_focused = page.evaluate("document.activeElement !== document.body")
    return ["Tab reaches nothing"] * (not is_focused) + page.evaluate(FAULTS)


def walk(page, seen, *, look=faults_of):
    """Follow links from the home page to each kind of page that is not yet in `seen`.

    It gives the faults by address. A link that its user may not follow is one.
    """
    page.add_init_script(AXE)
    page.goto("/")
    site, faults, waiting = page.url.split("/")[2], {}, [page.url]
    always = {kind_of(each) for each in ("/", page.url, "/admin/")}  # They differ by role.
    while waiting:
        address = waiting.pop(0)
        if (kind := kind_of(address)) in seen - always:
            continue
        always.discard(kind)
        if (answer := page.request.get(address)).status != 200:
            faults[address] = [f"it answers {answer.status}"]
        seen.add(kind)
        if not (answer.ok and "text/html" in answer.headers["content-type"]):
            continue
        page.goto(address)
        links = [urlsplit(link) for link in page.evaluate(LINKS)]
        own = [
            link for link in links if link.netloc == site and link.path != urlsplit(address).path
        ]
        waiting += [link._replace(fragment="").geturl() for link in own if _is_page(link)]
        if found := look(page):
            faults[address] = found
    return faults


def _is_page(link):
    is_download = any(word in link.query for word in ("export", "pdf", "template", "statement="))
    return not (is_download or link.path.startswith(NOT_PAGES))
