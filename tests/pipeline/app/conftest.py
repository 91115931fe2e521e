"""One server and one browser for all tests of the page. Each test gets an empty desk."""

import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from pipeline.app.desk import Desk
from pipeline.app.server import serve
from pipeline.app.site import site
from tests.pipeline.harness import lacking

expect.set_options(timeout=60_000)

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
DROP = """(files) => {
    const dataTransfer = new DataTransfer();
    for (const [name, text] of files) dataTransfer.items.add(new File([text], name));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""
SETTLED = """async () => {
    await queue;
    return !document.querySelector("[data-working]") && [...document.images].every(i => i.complete);
}"""


class Buyer:
    """Does what a user does, and then waits until the page has caught up."""

    def __init__(self, page, app, folder):
        self.page, self.app, self.folder = page, app, folder

    def settle(self):
        while not self.page.evaluate(SETTLED):
            self.page.wait_for_timeout(100)

    def drop(self, files):
        texts = {n: t.read_text() if isinstance(t, Path) else t for n, t in files.items()}
        self.page.evaluate(DROP, [list(pair) for pair in texts.items()])
        self.settle()

    def click(self, name, role="button"):
        self.page.get_by_role(role, name=name, exact=True).first.press("Enter")
        self.settle()

    def go(self, name):
        self.click(name, "link")

    def type(self, label, text):
        field = self.page.get_by_label(label, exact=True).last
        field.fill(text)
        field.press("Enter")
        self.settle()

    def choose(self, list_, option):
        list_.select_option(label=option)
        self.settle()

    def download(self, name):
        with self.page.expect_download() as waited:
            self.page.get_by_role("link", name=name, exact=True).click()
        waited.value.save_as(path := self.folder / waited.value.suggested_filename)
        self.settle()
        return path

    def comes_back(self, link):
        """The app was closed, and is started again."""
        self.app.state.desk = Desk()
        self.page.goto(link)

    @property
    def text(self):
        return self.page.locator("body").inner_text()

    @property
    def lines(self):
        """Each line's supplier, item, quantity and value, as the page shows them."""
        return self.page.locator("table.order tbody tr").evaluate_all(
            """rows => rows.map(row => [
                row.closest("section").ariaLabel,
                row.querySelector("a").innerText,
                Number(row.querySelector(".quantity").value),
                Number(row.cells[5].firstChild?.data?.replaceAll(",", "")) || null,
            ])"""
        )


@pytest.fixture(scope="package")
def served():
    with serve(app := site(Desk())) as guard:
        yield app, guard.link


@pytest.fixture
def link(served):
    served[0].state.desk = Desk()
    return served[1]


@pytest.fixture(scope="module")
def tab():
    path = shutil.which("chromium") or shutil.which("chromium-browser") or lacking("Chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        page = browser.new_page(viewport={"width": 1280, "height": 640})
        page.set_default_timeout(60_000)
        yield page


@pytest.fixture
def buyer(tab, served, link, tmp_path, caplog):
    """No test may see a script fail, a request go elsewhere, or the server log a fault."""
    faults, origin = [], link.rsplit("/", 2)[0]
    listeners = {
        "pageerror": lambda error: faults.append(error),
        "dialog": lambda dialog: (faults.append(dialog.message), dialog.dismiss()),
        "console": lambda said: "status of 400" in said.text or faults.append(said.text),
        "request": lambda sent: origin in sent.url or faults.append(sent.url),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)
    tab.goto(link)
    yield Buyer(tab, served[0], tmp_path)
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert not faults
    assert not [record for record in caplog.get_records("call") if record.levelname == "ERROR"]
