"""The page, in Chromium."""

import io
import re
import shutil

import numpy as np
import pytest

import gpu_tdvrp as td
from tests.conftest import skip_outside_ci
from tests.samples import line

pytestmark = pytest.mark.broad


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")):
        skip_outside_ci("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


@pytest.fixture
def show(browser, tmp_path):
    """No page may log anything, raise, open a dialog, or ask for more than itself."""
    events, page, path = [], browser.new_page(viewport={"width": 1400, "height": 900}), tmp_path / "day.html"
    for kind in ("console", "pageerror", "dialog"):
        page.on(kind, lambda event: events.append(str(event)))
    page.on("request", lambda request: request.url == path.as_uri() or events.append(request.url))

    def show(instance, plan):
        td.write_plan(path, plan, instance)
        page.goto(path.as_uri())
        return page

    yield show
    page.close()
    assert events == []


def marked(page, selector):
    return page.eval_on_selector_all(selector, "found => found.map(own => own.dataset.stop ?? own.dataset.route)")


def click_on_plan(page, stop):
    box = page.eval_on_selector(f'.mark[data-stop="{stop}"]', "own => own.getBoundingClientRect().toJSON()")
    page.mouse.click(box["x"] + box["width"] / 2 + 3, box["y"] + box["height"] / 2)


def test_names_stay_text(show, day):
    instance, plan = day
    page = show(instance.replace(name="</title><i>"), plan)
    page.wait_for_selector(".labels text")
    assert page.title() == page.inner_text("h1") == "</title><i>"
    assert "</script><b>" in page.locator(".labels text").all_text_contents()
    assert "<img src=x onerror=alert(1)>" in page.locator("td").all_text_contents()
    assert page.locator("b, img").count() == 0


def test_a_choice_in_one_view_is_marked_in_the_others(show, day):
    page = show(*day)
    for stop, choose in {
        "1": lambda: click_on_plan(page, 1),
        "2": lambda: page.click('tr[data-stop="2"]'),
        "3": lambda: page.click('.service[data-stop="3"]'),
    }.items():
        choose()
        assert marked(page, ".mark.chosen, .service.chosen, tr.chosen") == [stop] * 3
        assert marked(page, ".route.on-route, .row.on-route") == [str(int(stop == "3"))] * 2
    assert page.inner_text(".detail").startswith("Vehicle 2: van/[1] · Mill: 10:21 to 10:31")
    page.click(".row button")
    assert (marked(page, ".route.on-route"), marked(page, ".chosen")) == (["0"], [])
    assert [sheet.is_visible() for sheet in page.locator(".sheet").all()] == [True, False]
    page.keyboard.press("Escape")
    assert marked(page, ".on-route") == []
    click_on_plan(page, 4)
    assert "its load is too much" in page.inner_text("li.chosen")


def test_the_plan_zooms_and_moves(show, day):
    page = show(*day)

    def view():
        return [float(number) for number in page.get_attribute("svg", "viewBox").split()]

    whole = view()
    page.click('[data-zoom="in"]')
    assert view()[2] == pytest.approx(whole[2] / 1.6, 1e-4)
    page.hover("svg")
    page.mouse.wheel(0, -300)
    page.wait_for_function(f"() => document.querySelector('svg').viewBox.baseVal.width < {whole[2] / 2}")
    before = view()
    page.mouse.down()
    page.mouse.move(100, 400, steps=3)
    page.mouse.up()
    assert (view()[0] > before[0], marked(page, ".on-route")) == (True, [])
    page.click('[data-zoom="all"]')
    assert view() == pytest.approx(whole, 1e-4)


def test_a_narrow_screen_needs_no_scrolling_sideways(show, day):
    page = show(*day)
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("() => document.documentElement.scrollWidth") == 360


def test_violations_lead_to_their_stops(show, day):
    page = show(day[0], td.Plan([td.Route([2], departure=700)]))
    assert page.inner_text(".verdict") == "Infeasible: 1 violation"
    page.click("text=Vehicle 1: customer A2 (Pier) is served at 11:54")
    assert marked(page, ".mark.chosen.bad") == ["2"]


def test_it_prints_as_one_sheet_for_each_driver(show):
    from pypdf import PdfReader

    instance = td.generate("city", customers=60, seed=1).replace(lateness_cost=0, fleet=[td.VehicleType(speed=9)])
    page = show(instance, td.Plan([td.Route(part) for part in np.split(np.arange(1, 61), [3, 20])]))
    page.click(".row button")
    texts = [sheet.extract_text() for sheet in PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True))).pages]
    assert [re.findall(r"Vehicle \d", text) for text in texts] == [["Vehicle 1"], ["Vehicle 2"], ["Vehicle 3"]]


def test_2000_stops(show):
    instance = td.generate("city", customers=2000, seed=1)
    page = show(instance, td.Plan([td.Route(part) for part in np.arange(1, 2001).reshape(100, -1)]))
    page.locator(".row button").last.click()
    assert len(marked(page, ".mark.on-route")) == 20


def test_plans_with_little_to_draw(show):
    matrix = td.Instance(
        depots=[td.Depot()], customers=[td.Customer()] * 2, distances=[[0, 3, 4], [3, 0, 5], [4, 5, 0]]
    )
    assert "Sketched from the distances" in show(matrix, td.Plan([td.Route([1, 2])])).inner_text(".plan")
    assert show(line(0), td.Plan([td.Route([1])])).locator(".mark").count() == 2
    page = show(line({"x": 1, "prize": 0}), td.Plan([]))
    click_on_plan(page, 1)
    assert "not worth it" in page.inner_text("li.chosen")


def addressed(count):
    meta = {
        "Street": "Juniper Lane 118",
        "Postcode": "3441 CN",
        "Phone": "030-5550100",
        "Notes": "back door, code at the kiosk",
    }
    stops = (
        {"x": k, "id": f"SO-24{k:03}", "name": f"Cedar Hardware {k}", "demand": [20, 1], "close": 9999, "meta": meta}
        for k in range(count)
    )
    return line(*stops, fleet=[td.VehicleType(ids=["VN-7"])], loads=["kg", "m3"]), td.Plan(
        [td.Route(range(1, count + 1))]
    )


@pytest.mark.parametrize(("stops", "pages"), [(16, 1), (80, 2)])
def test_every_printed_page_names_its_vehicle(show, stops, pages):
    from pypdf import PdfReader

    sheets = PdfReader(io.BytesIO(show(*addressed(stops)).pdf(prefer_css_page_size=True))).pages
    assert ["VN-7" in sheet.extract_text() for sheet in sheets] == [True] * pages


def test_a_phone_shows_the_address(show):
    page = show(*addressed(3))
    page.set_viewport_size({"width": 375, "height": 700})
    (cell := page.get_by_text("Juniper Lane 118").first).scroll_into_view_if_needed()
    assert page.eval_on_selector(".scroller", "own => own.scrollWidth <= own.clientWidth")
    assert 0 <= cell.bounding_box()["x"] <= 375 - cell.bounding_box()["width"]
