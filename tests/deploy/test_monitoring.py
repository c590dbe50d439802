import json
import re
import subprocess
from pathlib import Path

import httpx
import pytest
import yaml

from tests.support.nats import Nats, working
from tests.support.programs import program
from tests.support.server import Api, Server
from tests.support.waiting import free_port, wait_until

DEPLOY = Path(__file__).parents[2] / "deploy"
ALERTS = DEPLOY / "prometheus/alerts.yml"
RULES = yaml.safe_load(ALERTS.read_text())["groups"][0]["rules"]

HEALTHY = {
    "up{}": "1+0x90",
    "gpoks_ready{}": "1+0x90",
    "gpoks_coordinator{}": "1+0x90",
    "gpoks_cluster_workers{}": "3+0x90",
    'gpoks_polls_total{outcome="error",}': "0+1x90",
    'gpoks_polls_total{outcome="unchanged",}': "0+59x90",
    'gpoks_resources{state="broken",}': "0+0x90",
    "gpoks_max_interval_stretch{}": "1+0x90",
    'gpoks_outbox_messages{state="pending",}': "2+0x90",
    'gpoks_deliveries_total{outcome="failed",}': "3+0x90",
    "gpoks_loop_lag_seconds_sum{}": "0+0.1x90",
    "gpoks_loop_lag_seconds_count{}": "0+60x90",
    "gpoks_internal_errors_total{}": "0+0x90",
}
FAULTS = {
    "GpoksDown": {"up{}": "0+0x90"},
    "GpoksNotReady": {"gpoks_ready{}": "0+0x90"},
    "GpoksHasNoCoordinator": {"gpoks_coordinator{}": "0+0x90"},
    "GpoksHasNoWorker": {"gpoks_cluster_workers{}": "0+0x90"},
    "GpoksPollsFail": {'gpoks_polls_total{outcome="error",}': "0+70x90"},
    "GpoksResourcesBroken": {'gpoks_resources{state="broken",}': "1+0x90"},
    "GpoksBudgetTooSmall": {"gpoks_max_interval_stretch{}": "1.5+0x90"},
    "GpoksDeliveriesStuck": {'gpoks_deliveries_total{outcome="failed",}': "0+1x90"},
    "GpoksOverloaded": {"gpoks_loop_lag_seconds_sum{}": "0+30x90"},
    "GpoksInternalErrors": {"gpoks_internal_errors_total{}": "0+1x90"},
}


@pytest.mark.parametrize("alert", [None, *(rule["alert"] for rule in RULES)])
def test_each_alert_fires_for_its_own_fault_alone(alert, tmp_path):
    series = HEALTHY | (FAULTS[alert] if alert else {})
    test = {
        "interval": "1m",
        "input_series": [
            {"series": name[:-1] + 'job="gpoks"}', "values": values} for name, values in series.items()
        ],
        "promql_expr_test": [
            {
                "expr": 'count by (alertname) (ALERTS{alertstate="firing"})',
                "eval_time": "80m",
                "exp_samples": [{"labels": f'{{alertname="{alert}"}}', "value": 1}] if alert else [],
            }
        ],
    }
    (tmp_path / "test.yml").write_text(yaml.safe_dump({"rule_files": [str(ALERTS)], "tests": [test]}))
    result = subprocess.run(
        [program("promtool"), "test", "rules", tmp_path / "test.yml"], capture_output=True, text=True
    )
    assert result.returncode == 0, result.stdout + result.stderr


def answers(client, path):
    try:
        return client.get(path).is_success
    except httpx.TransportError:
        return False


def test_prometheus_scrapes_every_metric_that_the_rules_and_the_dashboard_use(sqlite_url, site, tmp_path):
    prometheus, port = program("prometheus"), free_port()
    panels = json.loads((DEPLOY / "grafana/dashboards/gpoks.json").read_text())["panels"]
    queries = [item["expr"] for item in RULES + [target for panel in panels for target in panel["targets"]]]
    with (
        Nats() as nats,
        working(nats.url),
        Server(sqlite_url, api_token="sesame", nats_url=nats.url) as server,
        Api(f"http://127.0.0.1:{port}") as client,
    ):
        server.api.poll(server.api.add(site.set("/a", "text"), paused=True))
        config = yaml.safe_load((DEPLOY / "prometheus/prometheus.yml").read_text())
        (job,) = config["scrape_configs"]
        del job["dns_sd_configs"]
        job |= {"scrape_interval": "1s", "static_configs": [{"targets": [f"127.0.0.1:{server.port}"]}]}
        job["authorization"]["credentials_file"] = "token"
        (tmp_path / "token").write_text("sesame")
        (tmp_path / "prometheus.yml").write_text(yaml.safe_dump(config | {"rule_files": [str(ALERTS)]}))
        flags = [
            "--config.file=prometheus.yml",
            "--storage.tsdb.path=data",
            f"--web.listen-address=127.0.0.1:{port}",
        ]

        def query(expression):
            return client.ok("GET", "/api/v1/query", params={"query": expression})["data"]["result"]

        with subprocess.Popen([prometheus, *flags], cwd=tmp_path, stderr=subprocess.DEVNULL) as process:
            try:
                wait_until(lambda: answers(client, "/-/ready"))
                wait_until(lambda: query('gpoks_polls_total{outcome="baseline"} == 1'))
                assert query('gpoks_internal_errors_total{job="gpoks",task="store"}')
                assert all(isinstance(query(expression), list) for expression in queries)
                names = set(re.findall(r"gpoks_\w+", " ".join(queries)))
                assert [name for name in names if not query(name)] == []
            finally:
                process.kill()
        exposition = server.api.ok("GET", "/metrics")
    assert site.host not in exposition
    lint = subprocess.run(
        [program("promtool"), "check", "metrics"], input=exposition, capture_output=True, text=True
    )
    assert lint.returncode == 0, lint.stderr
