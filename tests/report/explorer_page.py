"""The explorer in a browser, with what a user can do there."""

import numpy as np
import pandas as pd

import pyctdp as ctdp

from ..browser import find


class Page:
    def __init__(self, browser, path, width=1200):
        self.browser = browser
        size = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
        browser.get(path.as_uri())
        if frames := find(browser, "iframe"):
            browser.switch_to.frame(frames[0])
        self.settle()

    def settle(self):
        from selenium.webdriver.support.ui import WebDriverWait

        ready = "return document.body.getAttribute('aria-busy') === 'false' && !!$('reset').onclick"
        WebDriverWait(self.browser, 60, 0.05).until(lambda own: own.execute_script(ready))

    def js(self, code):
        return self.browser.execute_script(f"return {code}")

    def texts(self, selector):
        return self.js(f"[...document.querySelectorAll('{selector}')].map(x => x.textContent)")

    def choose(self, name, text):
        next(
            one for one in find(self.browser, f"#{name} option") if one.text.startswith(text)
        ).click()
        self.settle()

    def type(self, name, text):
        find(self.browser, f"#{name}")[0].send_keys(text)
        self.settle()

    def press(self, text):
        next(one for one in find(self.browser, "button") if one.text.endswith(text)).click()
        self.settle()

    def _to(self, actions, x, y):
        pixels = f"""(({{xaxis, yaxis}}) => [xaxis.l2p({x}) - xaxis._length / 2,
            yaxis.l2p({y}) - yaxis._length / 2])($('map')._fullLayout)"""
        area = find(self.browser, ".nsewdrag")[0]
        return actions.move_to_element_with_offset(area, *map(round, self.js(pixels)))

    def mouse(self, start, end=None):
        """Click at a place on the map, or drag from it to another."""
        from selenium.webdriver import ActionChains

        actions = self._to(ActionChains(self.browser, 50), *start).pause(0.2)
        actions = (
            actions.click() if end is None else self._to(actions.click_and_hold(), *end).release()
        )
        actions.pause(0.4).perform()
        self.settle()

    @property
    def points(self):
        return np.column_stack([self.js(f"$('map').data[0].{axis}") for axis in "xy"])

    @property
    def listed(self):
        return self.texts("#lines td:first-child")

    def figure(self, **names):
        """Run the call that the page shows."""
        exec(self.texts("#call")[0], names := {"ctdp": ctdp, "pd": pd, **names})
        return names["ax"]
