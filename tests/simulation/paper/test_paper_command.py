import json
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from gpoks.commands.simulate_paper import paper
from gpoks.simulation.paper import plots, report
from gpoks.simulation.paper.experiment import run
from gpoks.simulation.paper.problem import web_pages
from gpoks.simulation.paper.published import CASES, SCHEME_NAMES

QUICK = ["--replications", "5", "--scheme", "uniform"]


def invoke(*arguments):
    return CliRunner().invoke(paper, [str(argument) for argument in arguments], catch_exceptions=False)


@pytest.fixture(scope="module")
def results():
    return {
        name: {
            case: run(name, web_pages(case.q), noise=case.noise, replications=3, steps=12) for case in CASES
        }
        for name in SCHEME_NAMES
    }


def test_json_has_one_record_for_each_case_and_progress_stays_on_stderr():
    result = invoke(*QUICK, "--json", "--seed", 7)
    records = json.loads(result.stdout)
    assert [(record["q"], record["noise"]) for record in records] == [
        ([0.9, 0.1], 0.1),
        ([0.75, 0.25], 0.1),
        ([0.55, 0.45], 0.1),
        ([0.75, 0.25], 0.0),
        ([0.75, 0.25], 0.2),
        ([0.75, 0.25], 0.4),
    ]
    direct = run("uniform", web_pages([0.9, 0.1]), replications=5, seed=7)
    expected = {"scheme": "uniform", "q": [0.9, 0.1], "noise": 0.1}
    assert records[0] == expected | {"updates": direct.updates, "stderr": direct.stderr}
    assert "100%" in result.stderr


@pytest.mark.parametrize("more", [["optimal"], ["--scheme", "OPTIMAL", "uniform"]])
def test_schemes_are_listed_after_one_flag_or_several_and_run_once(more):
    records = json.loads(invoke(*QUICK, *more, "--json").stdout)
    assert [record["scheme"] for record in records] == ["optimal"] * 6 + ["uniform"] * 6


def test_one_replication_has_no_standard_error():
    records = json.loads(invoke("--replications", 1, "--scheme", "uniform", "--json").stdout)
    assert {record["stderr"] for record in records} == {None}


def test_the_tables_put_exact_and_published_figures_beside_ours(results):
    text = report.tables(results)

    def references(name):
        cells = [
            cell
            for line in text.splitlines()
            if line.startswith(f"| {name} ")
            for cell in line.split("|")[2:5]
        ]
        assert all("±" in cell for cell in cells)
        return [cell.partition("(")[2].strip(") ") for cell in cells]

    assert references("optimal") == ["910.0", "812.5", "752.5", "812.5", "812.5", "812.5"]
    assert references("uniform") == ["590.0", "687.5", "747.5", "687.5", "687.5", "687.5"]
    assert references("gpoks-paper") == ["903.0", "", "", "808.2", "804.5", "804.1"]
    assert references("gpoks-mean") == ["", "", "", "793.9", "787.2", "769.1"]
    assert text.count("Fallback rate") == text.count("Fallback rate of gpoks-paper") == 1


def test_the_figure_has_every_regret_curve_and_posteriors_early_and_late(results):
    panels = {axes.get_title(): axes for axes in plots.draw(results).axes}
    curves = {line.get_label(): line.get_ydata().tolist() for line in panels["q = 0.90/0.10"].lines}
    assert curves == {name: cases[CASES[0]].regret.tolist() for name, cases in results.items()}
    for name in ["gpoks-mean", "gpoks-paper", "gpoks"]:
        for polls, snapshot in zip([5, 12], results[name][CASES[1]].snapshots, strict=True):
            axes = panels[f"{name} after {polls} polls"]
            assert len(axes.collections) == 2  # a band for each page
            chosen = [
                line.get_xdata()[0]
                for line in axes.lines
                if line.get_linestyle() == ":" and len(line.get_xdata())
            ]
            assert chosen == snapshot.shares.tolist()


def test_a_plot_is_written_beside_the_tables(tmp_path):
    result = invoke(*QUICK, "--plot", tmp_path / "regret.PNG")
    assert result.stdout.count("| uniform ") == 2
    assert (tmp_path / "regret.PNG").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--scheme", "best"], "two-phase"),
        (["--replications", 0], "--replications"),
        (["--replications", 10**9], "20000"),
        (["--seed", -1], "--seed"),
        (["--plot", "plot.docx"], ".png, .svg, .pdf"),
        (["--plot", Path("no-such-folder") / "plot.png"], "no-such-folder does not exist"),
    ],
)
def test_bad_options_are_refused_before_the_run(arguments, message):
    result = invoke(*QUICK, *arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_without_matplotlib_a_plot_is_refused_before_the_run(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    result = invoke(*QUICK, "--plot", tmp_path / "plot.png")
    assert (result.exit_code, result.stdout) == (1, "")
    assert "pip install matplotlib" in result.stderr


def test_loading_the_command_loads_no_numerical_package():
    code = "import sys, gpoks.commands.simulate_paper; print({'numpy', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
