"""The page, as a planner handles it."""

from tests.app.plants import NAMES
from tests.app.served import PATIENCE
from tests.browser import expect

WAIT = {"timeout": 1000 * PATIENCE}

_DROP = """files => {
  const dataTransfer = new DataTransfer();
  for (const [name, bytes] of files)
    dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
  const drop = new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true });
  document.querySelector(".dropzone").dispatchEvent(drop);
}"""


class Planner:
    def __init__(self, page):
        self.page = page

    def drop(self, files):
        """By name, or by kind of table."""
        content = {name: c.encode() if isinstance(c, str) else c for name, c in files.items()}
        self.page.evaluate(_DROP, [(NAMES.get(name, name), [*c]) for name, c in content.items()])
        self.page.wait_for_selector(".files [aria-busy]", state="detached")

    def check(self, files):
        self.drop(files)
        self.press("Check the tables")
        self.read()

    def read(self):
        """Wait until the tables are shown as they were last answered."""
        self.page.wait_for_selector("#survey:not([aria-busy], :empty)")

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def go(self, step):
        self.page.get_by_role("link", name=step).click()
        self.page.wait_for_selector(f"#{step.lower()}")

    def column(self, table, header):
        return self.page.get_by_label(f"{table}, column {header}", exact=True)

    def plan(self, **rules):
        self.go("Rules")
        for name, value in rules.items():
            self.page.fill(f'[name="{name.replace("_", "-")}"]', str(value))
        self.press("Plan")
        self.page.wait_for_selector("#rules", state="hidden")

    def sees(self, selector, text):
        expect(self.page.locator(f"{selector}:visible")).to_contain_text(text, **WAIT)

    def download(self, name):
        with self.page.expect_download() as started:
            self.press(name)
        return started.value.path().read_bytes()

    def picks(self):
        """Those on the first page of the list, each as its cells after the tick."""
        self.page.wait_for_selector("#result .kept")
        rows = self.page.locator(".picks tbody tr:has(td)")
        return [row.locator("td:not(.keep):visible").all_inner_texts() for row in rows.all()]
