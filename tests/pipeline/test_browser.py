"""MLflow's UI and the report, in a real browser."""

import contextlib
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.pipeline.harness import Shell, is_running, lacking, unpack, until
from tests.pipeline.tracking.helpers import client, contents, runs

pytestmark = pytest.mark.xdist_group("browser")
expect.set_options(timeout=60_000)

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
NAMES = [f"Temp={temp} r={r}" for temp in (500, 1000) for r in (0.9, 0.6)]


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser") or lacking("Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture(scope="module")
def user(tmp_path_factory, ray_folder, empty_store, command):
    """A user who has run a part of Table 2."""
    with contextlib.closing(Shell(tmp_path_factory.mktemp("browser"), ray_folder)) as shell:
        shutil.copytree(empty_store, shell.cwd / "mlruns")
        grid = "experiment=table2", "Temp=500,1000", "r=0.9,0.6", "replications=10"
        command("sweep", *grid, f"tracking.uri={shell.database}")
        yield shell


def test_mlflows_ui(browser, user):
    server = user.start("ui")
    link = until(lambda: server.out.strip())
    assert server.addresses() == {"127.0.0.1"}
    page = browser.new_page(viewport={"width": 1600, "height": 900})
    page.set_default_timeout(60_000)
    page.goto(link)
    page.get_by_role("button", name="Close", exact=True).click()  # MLflow's assistant

    names = page.get_by_role("grid").get_by_role("link")
    expect(names).to_have_count(4)
    assert sorted(names.all_inner_texts()) == sorted(NAMES)
    for column in ("solver", "gap_percent", "Temp", "r", "final_tc_mean"):
        expect(page.get_by_role("columnheader", name=column, exact=True).first).to_be_in_viewport()
    expect(page.get_by_role("gridcell", name="11987.67")).to_have_count(4)

    search = page.get_by_placeholder("metrics.rmse < 1")
    search.fill('params.Temp = "500"')
    search.press("Enter")
    expect(names).to_have_count(2)
    first = page.locator('[row-index="0"]').get_by_role("link")
    for r in (0.9, 0.6):  # down, then up
        page.get_by_role("columnheader", name="r", exact=True).last.click()
        expect(first).to_have_text(f"Temp=500 r={r}")
    page.reload()  # which starts from the view again
    expect(page.get_by_role("columnheader", name="gap_percent", exact=True).first).to_be_visible()
    expect(names).to_have_count(4)

    page.get_by_role("checkbox", name="Select all runs").click()
    page.get_by_role("button", name="Compare").click()
    plot = page.get_by_role("tabpanel", name="Parallel Coordinates Plot")
    metrics = ["convergence_iteration_mean", "cpu_time_mean"]
    plot.get_by_role("combobox").last.press("Enter")
    for metric in metrics:
        page.get_by_title(metric, exact=True).click()
    page.keyboard.press("Escape")
    expect(plot.locator(".axis-title")).to_contain_text(["Temp", "r", *metrics])

    page.get_by_role("link", name="convergence", exact=True).click()
    lines = page.locator(".js-line")
    expect(lines).to_have_count(8)  # each is drawn as it is, and smoothed
    assert len(set(lines.evaluate_all("all => all.map(line => line.getAttribute('d'))"))) >= 4

    page.goto(link)
    page.get_by_role("link", name=NAMES[0]).click()
    page.get_by_role("tab", name="Artifacts").click()
    page.get_by_text("best_plan.csv").first.click()
    expect(page.get_by_text("order_quantity")).to_be_visible()

    page.goto(link.partition("#")[0] + "#/experiments")
    expect(page.get_by_text("4 of 4 points done")).to_be_visible()

    page.close()
    family = server.family()
    server.popen.terminate()
    server.wait()
    assert not any(map(is_running, family))


def test_the_ui_compares_what_several_commands_and_releases_ran(browser, shell, command):
    unpack(Path(__file__).parent / "released/f513213/stored.tar.xz", shell.cwd)
    grid = "n=8,9", "replications=2", "max_evaluations=5000", "tracking.experiment=study"
    for solver in ("hde_sa", "ga"):  # beside the release's solver=de,ga
        command("sweep", f"solver={solver}", *grid, f"tracking.uri={shell.database}")
    first = runs("study", shell.database)[0].info
    client(shell.database).update_run(first.run_id, name="my baseline")
    before = contents(shell.cwd / "mlruns")
    server = shell.start("ui", "study")
    page = browser.new_page(viewport={"width": 1600, "height": 1200})
    page.set_default_timeout(60_000)
    page.goto(link := until(lambda: server.out.strip()))
    page.get_by_role("button", name="Close", exact=True).click()

    names = page.get_by_role("grid").get_by_role("link")
    swept = [f"solver={solver} n={n}" for solver in ("hde_sa", "ga") for n in (8, 9)]
    expect(names).to_have_count(6)
    assert set(names.all_inner_texts()) > {"my baseline", *swept}
    for column in ("solver", "gap_percent", "n", "replications", "max_evaluations"):
        expect(page.get_by_role("columnheader", name=column, exact=True).first).to_be_in_viewport()
    cells = page.locator('[role=gridcell][col-id="metrics.`gap_percent`"]').all_inner_texts()
    gaps = sorted(100 * run.data.metrics["gap_mean"] for run in runs("study", shell.database))
    assert sorted(map(float, cells)) == pytest.approx(gaps, rel=1e-3)

    page.get_by_role("checkbox", name="Select all runs").click()
    page.get_by_role("button", name="Compare").click()
    expect(page.locator(".axis-title")).to_contain_text(["Solver", "gap_percent"])

    page.goto("about:blank")
    page.goto(link + "&compareRunsMode=CHART")
    lines = page.locator(".js-line")
    expect(lines).to_have_count(2 * 6)  # each is drawn twice, and the same unless it is smoothed
    assert len(set(lines.evaluate_all("all => all.map(line => line.getAttribute('d'))"))) == 6
    expect(page.locator(".bartext")).to_have_count(4 * 6)
    assert "0.00" not in page.locator(".bartext").all_text_contents()[-6:]  # the CPU times
    page.close()
    assert "Warning" not in server.err
    assert contents(shell.cwd / "mlruns") == before


def test_the_report_needs_nothing_but_its_own_file(browser, user, command, tmp_path):
    command("report", "table2", "--tracking-uri", user.database, "--out", tmp_path / "out")
    alone = shutil.copy(tmp_path / "out" / "index.html", tmp_path / "alone.html")
    page, requests = browser.new_page(offline=True), []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(alone.as_uri())
    assert requests == [alone.as_uri()]
    for said in ("tie on final cost", "The budgets are not equal"):
        expect(page.locator("section").first).to_contain_text(said)
    widths = page.locator("img").evaluate_all("all => all.map(image => image.naturalWidth)")
    assert len(widths) == 8
    assert min(widths) > 500
    assert page.locator(".scroll").evaluate_all(
        "all => all.every(x => x.scrollWidth <= x.clientWidth)"
    )
    for target in page.locator("a").evaluate_all("all => all.map(a => a.getAttribute('href'))"):
        assert (tmp_path / "out" / target).is_file()
