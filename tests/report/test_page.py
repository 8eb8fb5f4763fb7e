"""The report in a real browser."""

import base64
import os
import shutil
from urllib.parse import unquote, urlsplit

import numpy as np
import pandas as pd
import pytest
from running import configure, run
from samples import planted, write_table
from selenium import webdriver
from selenium.webdriver.chrome.service import Service

from charshrink.results.tsv import read_tsv

HOSTILE = "<img src=x onerror=document.title='run'>"
QUIET = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update"
)
pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("page")]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """A cohort with planted genes, a lopsided site and a validation cohort; and one of pure noise."""
    folder, y, genes = tmp_path_factory.mktemp("page"), np.arange(48) % 2, [HOSTILE, *(f"g{i}" for i in range(1, 200))]
    table = pd.read_csv(write_table(folder / "real.csv", planted(y, shift=2), y, (HOSTILE, "well"), genes))
    site = pd.Series(np.where(np.arange(48) < 40, y, 1 - y), name="site")
    pd.concat([table, site], axis=1).to_csv(folder / "real.csv", index=False)
    write_table(folder / "other.csv", planted(y, shift=2, seed=1) + np.arange(200) % 5, y, ("x", "y"), genes)
    write_table(folder / "noise.csv", planted(y, shift=0, seed=3), y)
    cohort = {"name": "other", "source": "other.csv", "classes": {HOSTILE: "x", "well": "y"}}
    datasets = [
        {"name": "real", "source": "real.csv", "label": "class", "batch": "site", "validate": [cohort]},
        {"name": "noise", "source": "noise.csv"},
    ]
    run(configure(folder, datasets=datasets, methods=["guo", "signature"], primary="signature", k=["all"], splits=6))
    return folder / "results"


@pytest.fixture(scope="module")
def page(results):
    driver, options = shutil.which("chromedriver"), webdriver.ChromeOptions()
    if not driver:
        pytest.skip("no chromedriver on the PATH; on Debian, install chromium and chromium-driver")
    for flag in QUIET.split() + (["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, Service(driver)) as browser:
        browser.get((results / "report.html").as_uri())
        yield browser


def texts(page, selector):
    return [element.text for element in page.find_elements("css selector", selector) if element.is_displayed()]


def test_the_primary_method_speaks_and_cautions_follow(page, results):
    (real, noise), summary = texts(page, ".lead"), read_tsv(results / "real/summary.tsv").set_index("method")
    assert real.startswith(f"Signature has a test error of {summary.loc['signature', 'error']:.1%}")
    assert "On the cohort other (48 samples)" in real and "On batches that it has not seen" in real
    assert read_tsv(results / "real/comparisons.tsv")["p_primary"].min() > 0.05
    assert "No other method differs significantly from Signature" in real
    assert "have the ID of a training sample" in texts(page, "#set-1 .cautions")[0]
    assert read_tsv(results / "real/audit.tsv").set_index("variable").loc["site", "finding"] == "associated"
    assert (
        noise.startswith("The classifier is not significantly better than guessing.")
        and "No gene is supported" in noise
    )
    assert read_tsv(results / "real/validation_genes.tsv")["same_direction"].sum() >= 10


def test_genes_can_be_searched_and_sorted(page):
    search, cells = page.find_element("css selector", "#set-1 input"), "#set-1 .searchable tbody td:nth-child({})"
    search.send_keys("G7")
    assert "g7" in texts(page, cells.format(1)) and all("g7" in name for name in texts(page, cells.format(1)))
    search.send_keys("\b\b")
    for descending in (False, True):
        page.find_element("xpath", "//button[text()='q']").click()
        values = [
            float(cell.get_attribute("data-value")) for cell in page.find_elements("css selector", cells.format(3))
        ]
        assert len(values) > 10 and values == sorted(values, reverse=descending)


def test_text_stays_text_and_every_link_leads_to_a_file_beside_it(page, results):
    assert page.title.startswith("real, noise") and HOSTILE in texts(page, ".answer")[0] and not page.get_log("browser")
    links = [urlsplit(link.get_attribute("href")) for link in page.find_elements("css selector", "a")]
    assert {link.scheme for link in links} == {"file"} and len({link.path for link in links}) > 40
    assert len(links) > 10 and all((results / unquote(link.path)).is_file() for link in links)
    assert page.execute_script("return [...document.images].every(i => i.naturalWidth && i.src.startsWith('data:'))")


def test_it_fits_a_phone_and_prints(page):
    page.execute_cdp_cmd(
        "Emulation.setDeviceMetricsOverride", {"width": 360, "height": 700, "deviceScaleFactor": 1, "mobile": True}
    )
    page.execute_script("document.querySelectorAll('details').forEach(part => part.open = true)")
    assert page.execute_script("return document.documentElement.scrollWidth") <= 360
    page.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    assert 6 < base64.b64decode(page.print_page()).count(b"/Type /Page\n") < 30
