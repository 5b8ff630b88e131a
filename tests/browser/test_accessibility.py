"""Every screen, by keyboard, under axe-core in both themes, and What-if at a phone's width."""

from importlib.resources import files

from markets import simulated
from page import downloaded, url_parameters, wait_until_done
from selenium.webdriver import ActionChains, Keys
from waiting import wait_for

from curvedesk.components.screens.registry import SCREENS
from curvedesk.desk.zones.outlook import outlook

PHONE = {"width": 390, "height": 800, "deviceScaleFactor": 1, "mobile": False}
# The theme is only an attribute and the style sheets, so setting that spares a redraw.
AXE_IN_BOTH_THEMES = """
    const done = arguments[0], found = [];
    (async () => {
        for (const theme of ['light', 'dark']) {
            document.documentElement.dataset.mantineColorScheme = theme;
            for (const fade of document.getAnimations())
                if (fade instanceof CSSTransition) fade.finish();
            // Only the colours differ between the themes.
            const only = theme === 'dark' && {runOnly: ['color-contrast', 'link-in-text-block']};
            const {violations} = await axe.run(document, {resultTypes: ['violations'], ...only});
            for (const rule of violations.filter((v) => ['serious', 'critical'].includes(v.impact)))
                found.push(...rule.nodes.map((node) => `${theme}, ${rule.id}: ${node.html}`));
        }
    })().then(() => done(found), (error) => done([String(error)]));
"""
# A switch's focus is on a hidden input, and its label shows it.
FOCUS = """
    const focused = document.activeElement;
    const shown = focused.type === 'radio' ? focused.labels[0] : focused;
    const name = focused.id || focused.closest('[id]')?.id;
    return [name, getComputedStyle(shown).outlineStyle !== 'none'];
"""


def press(browser, *keys):
    ActionChains(browser.driver, duration=0).send_keys(*keys).perform()


def tab_to(browser, wanted, most=12):
    """Press Tab until `wanted` has the focus. Each stop on the way must show that it has it."""
    for _ in range(most):
        press(browser, Keys.TAB)
        name, is_shown = browser.driver.execute_script(FOCUS)
        assert is_shown, f"{name} does not show its focus"
        if browser.driver.execute_script(
            "return !!document.activeElement.closest(arguments[0])", wanted
        ):
            return
    raise AssertionError(f"Tab does not reach {wanted}")


def work_the_ticket(browser):
    browser.wait_for_element("#step-add").send_keys(Keys.ENTER)
    wait_for(lambda: ";" in url_parameters(browser)["ticket"], "a second step")
    wait_until_done(browser)
    tab_to(browser, "#orders-export")
    press(browser, Keys.ENTER)
    tab_to(browser, "#orders-rows-csv", most=1)
    press(browser, Keys.ENTER)
    assert downloaded(browser, "orders-*.csv").read_text().count("buy") == 2
    tab_to(browser, "#ladder")
    press(browser, Keys.DOWN)
    browser.wait_for_element("#ladder .chosen[row-id='0']")
    tab_to(browser, "#value", most=1)
    tab_to(browser, "[role=tablist]")
    press(browser, Keys.RIGHT)
    wait_for(lambda: url_parameters(browser).get("panel") == "best", "the next tab")
    tab_to(browser, "#suggest")


def fit_a_phone(browser):
    browser.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", PHONE)
    fits = "return document.documentElement.scrollWidth <= arguments[0]"
    wait_for(lambda: browser.driver.execute_script(fits, PHONE["width"]), "the page to fit")
    assert len({link.location["y"] for link in browser.find_elements("nav a")}) == 1
    browser.driver.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def test_every_screen_is_accessible(browser, server):
    simulated("zones", 16)
    outlook("zones", None, "naive", None)
    driver, faults = browser.driver, {}
    browser.wait_for_page(f"{server.url}tomorrow?market=zones&model=naive")
    driver.execute_script((files("axe_playwright_python") / "axe.min.js").read_text("utf-8"))
    driver.set_script_timeout(browser.wait_timeout)
    for name, screen in SCREENS.items():
        browser.wait_for_element(f"#nav-{name}").send_keys(Keys.ENTER)
        wait_for(lambda title=screen.title: driver.title.startswith(title), screen.title)
        wait_until_done(browser)
        if name == "zones":  # An open list has rules of its own to meet.
            browser.find_element("#period").send_keys(Keys.DOWN)
            browser.wait_for_element("[role=listbox]")
        faults[name] = driver.execute_async_script(AXE_IN_BOTH_THEMES) + browser.get_logs()
        if name == "what-if":
            work_the_ticket(browser)
            fit_a_phone(browser)
    assert {name: found for name, found in faults.items() if found} == {}
