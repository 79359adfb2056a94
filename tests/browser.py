"""Headless Chromium, for the pages."""

from __future__ import annotations

import os
import shutil

import pytest

HOSTILE = [
    "<script>document.title='x'</script>",
    "$x^2$ & </svg>",
    '"><img src=x onerror=alert(1)>',
    "東京",
]


FLAGS = """headless disable-gpu disable-quic no-first-run disable-background-networking
    disable-component-update disable-sync window-size=1200,900"""


def chromium(profile):
    """A driver that keeps its profile in this folder; None if Chromium is not installed."""
    binary, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (binary and driver):
        return None
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = binary
    root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in (*FLAGS.split(), f"user-data-dir={profile}", *["no-sandbox"] * root):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    return webdriver.Chrome(options, webdriver.ChromeService(driver))


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    driver = chromium(tmp_path_factory.mktemp("profile"))
    if driver is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs chromium and chromedriver")
    with driver:
        yield driver


def find(parent, selector):
    return parent.find_elements("css selector", selector)
