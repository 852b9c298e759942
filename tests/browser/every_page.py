"""Walk the desk by its links, and check one page of each kind for access and for fit."""

from importlib.resources import files
from urllib.parse import urlsplit

from django.urls import Resolver404, resolve
from playwright.sync_api import Error

from core.records.admin import KindAdmin, RecordAdmin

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
  const alike = "tbody > tr:nth-child(n + 5), select > :nth-child(n + 3), datalist *";
  document.querySelectorAll(alike).forEach(row => row.remove());
  const lesser = axe._audit.rules.filter(rule => ["minor", "moderate"].includes(rule.impact));
  const rules = Object.fromEntries(lesser.map(rule => [rule.id, {enabled: false}]));
  const found = await axe.run({resultTypes: ["violations"], preload: false, rules});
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
    if model_admin := getattr(match.func, "model_admin", None):
        shared = (each for each in (KindAdmin, RecordAdmin) if isinstance(model_admin, each))
        page = match.url_name.rpartition("_")[2]
        return f"{next(shared, type(model_admin)).__name__} {page}"
    if match.namespace == "admin":
        return f"admin {match.url_name.rpartition('_')[2]}"
    return f"/{match.route}"


def faults_of(page):
    page.keyboard.press("Tab")
    is_focused = page.evaluate("document.activeElement !== document.body")
    return ["Tab reaches nothing"] * (not is_focused) + page.evaluate(FAULTS)


def walk(page, seen, *, look=faults_of):
    """Follow links from the open page to each kind of page that is not yet in `seen`.

    It gives the faults by address. A link that its user may not follow is one.
    """
    page.add_init_script(AXE)
    site, faults, waiting = page.url.split("/")[2], {}, [page.url]
    always = {kind_of(each) for each in ("/", page.url, "/admin/")}  # They differ by role.
    while waiting:
        address = waiting.pop(0)
        if (kind := kind_of(address)) in seen - always:
            continue
        always.discard(kind)
        seen.add(kind)
        if not (answer := _open(page, address)):
            continue
        if answer.status != 200:
            faults[address] = [f"it answers {answer.status}"]
        if not (answer.ok and "text/html" in answer.headers["content-type"]):
            continue
        links = [urlsplit(link) for link in page.evaluate(LINKS)]
        own = [
            link for link in links if link.netloc == site and link.path != urlsplit(address).path
        ]
        waiting += [link._replace(fragment="").geturl() for link in own if _is_page(link)]
        if found := look(page):
            faults[address] = found
    return faults


def _open(page, address):
    """The answer, or None if it is a download."""
    try:
        return page.goto(address)
    except Error as error:
        if "Download is starting" not in error.message:
            raise
        return None


def _is_page(link):
    is_download = any(word in link.query for word in ("export", "pdf", "template", "statement="))
    return not (is_download or link.path.startswith(NOT_PAGES))
