"""Using the console as a person does: by its labels."""

import json
import re
from pathlib import Path

from playwright.sync_api import expect

expect.set_options(timeout=120_000)

COUNT_CLICKS = "clicks = 0; addEventListener('pointerdown', () => clicks++, true)"


class Console:
    def __init__(self, browser, server, step, **options):
        context = browser.new_context(base_url=server.url, timezone_id="America/Denver", **options)
        self.page = page = context.new_page()
        self.api = server.client
        self.faults, self.refusals = [], []
        """Errors and requests to other hosts; the browser's notes on 4xx and 5xx answers."""
        page.set_default_timeout(120_000)
        page.add_init_script(COUNT_CLICKS)
        page.on("pageerror", lambda error: self.faults.append(error.stack))
        page.on("console", self._logged)
        page.on("request", lambda request: self._requested(request.url, server.url))
        page.goto(f"/#/{step}")

    def _logged(self, message):
        if message.type == "error":
            refused = message.text.startswith("Failed to load resource")
            (self.refusals if refused else self.faults).append(message.text)

    def _requested(self, url, origin):
        if not url.removeprefix("blob:").startswith((f"{origin}/", "data:")):
            self.faults.append(f"A request went to {url}.")

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def follow(self, name):
        self.page.get_by_role("link", name=name, exact=True).click()

    def field(self, label):
        return self.page.get_by_label(label, exact=True)

    def enter(self, field, text):
        """Clicks the field, and types into it unless it is a choice."""
        field.click()
        if text is not None:
            field.fill(text)

    def clicks(self):
        return self.page.evaluate("clicks")

    def figure(self, label):
        return self.page.locator(f".figures dt:text-is('{label}') + dd")

    def number(self, figure):
        return float(figure.inner_text().splitlines()[0].replace("\u202f", ""))

    def says_no_field_names(self):
        """Folded text counts too. The files' names and headings are the user's."""
        text = " ".join(self.page.locator("main :not(:has(*))").all_text_contents())
        text += self.page.locator("main").inner_text()
        found = re.findall(r"\b[a-z]+_[a-z_]+\b|undefined|NaN|\bnull\b|(?:PUT|POST|GET) /", text)
        for word in {*found} - {"gaas_laser", "virkler_crack", "thickness_mm"}:
            raise AssertionError(f"{self.page.url} says: {text[text.find(word) - 80 :][:200]}")

    def named(self, path):
        """For the fields whose labels repeat."""
        return self.page.locator(f'[name="{path}"]')

    def error_of(self, field):
        return field.locator("xpath=ancestor::*[contains(@class, 'field')][1]").locator(".error")

    def sees(self, text):
        expect(self.page.get_by_text(text).first).to_be_visible()

    def upload(self, button, name, content):
        with self.page.expect_file_chooser() as chooser:
            self.press(button)
        if not isinstance(content, bytes):
            content = (content if isinstance(content, str) else json.dumps(content)).encode()
        chooser.value.set_files({"name": name, "mimeType": "", "buffer": content})

    def download(self, button):
        with self.page.expect_download() as download:
            self.press(button)
        return Path(download.value.path()).read_text(encoding="utf-8-sig")

    def load(self, scenario):
        self.upload("Load", "scenario.json", scenario)
        self.sees("A check on the wear")

    def compare(self, *policies):
        """Starts a comparison of only these policies."""
        self.page.get_by_text("Goal and limits").click()
        for check in self.page.get_by_role("group", name="Policies to try").locator("label").all():
            check.locator("input").set_checked(check.inner_text() in policies)
        self.press("Compare policies")

    def chart(self, description):
        """The first chart with these words in its description, once it is drawn."""
        chart = self.page.get_by_role("figure", name=description).first
        expect(chart.locator("g.xtick").first).to_be_visible()
        return chart

    def traces(self, description):
        data = self.chart(description).evaluate("chart => chart.data")
        return {trace.get("name"): trace for trace in data}

    def hover(self, chart, point):
        """The text that appears over an element of a chart."""
        point.scroll_into_view_if_needed()
        box = point.bounding_box()
        self.page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, steps=3)
        return chart.locator(".hovertext")

    def fits_its_width(self):
        return self.page.evaluate("document.documentElement.scrollWidth <= innerWidth")
