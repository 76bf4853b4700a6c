"""The explorer's page, as a reader works it."""

from plasmonlib.explorer.panels import PANELS
from tests.books import ROOT, plasmonlib

PATIENCE_MS = 300_000  # for a busy machine: it ends a test that hangs, and times nothing
_MOVES = """async (canvas) => {
    const first = canvas.toDataURL();
    for (let frame = 0; frame < 20; frame++) await new Promise(requestAnimationFrame);
    return canvas.toDataURL() !== first;
}"""


def built_page(out):
    """A site of the explorer alone."""
    result = plasmonlib("build", "--only", "explorer", "--out", out, cwd=ROOT)
    assert result.returncode == 0, result.stderr
    return out / "html"


class Explorer:
    def __init__(self, page):
        self.page = page
        self.status = page.locator(".ex-status")
        self.field = page.locator(".explorer canvas").first
        self.start = page.get_by_role("button", name="Start the solver")

    def open(self, query="", address="book/explorer.html"):
        self.page.goto(address + f"?{query}" * bool(query))
        return self

    def choose(self, preset):
        self.page.get_by_role("button", name=preset).click()

    def slider(self, name):
        return self.page.locator(f"#ex-{name}")

    def type(self, name, text):
        box = self.page.locator(f"[data-setting={name}] [type=text]")
        box.fill(str(text))
        box.press("Enter")

    def settings(self):
        """The text in each setting's box."""
        read = "rows => rows.map(row => [row.dataset.setting, row.querySelector('input').value])"
        return dict(self.page.locator("[data-setting]").evaluate_all(read))

    def states(self):
        read = "panels => panels.map(({dataset}) => [dataset.panel, dataset.state])"
        return dict(self.page.locator("[data-panel]").evaluate_all(read))

    def number(self, name):
        parts = self.page.locator(f"[data-number={name}]").get_attribute("data-value").split(",")
        return complex(*map(float, parts))

    def is_moving(self):
        return self.field.evaluate(_MOVES)

    def wait_for(self, *names):
        """Until these panels, or all, are solved or refused. A solver that stops is a failure."""
        for name in names or PANELS:
            settled = f"[data-panel={name}]:is([data-state=current], [data-state=refused])"
            either = self.page.locator(f"{settled}, .explorer[data-solver=off]").first
            either.wait_for(timeout=PATIENCE_MS)
            assert self.page.locator(settled).count(), self.status.inner_text()
