"""What can be checked with no Docker engine and no cluster."""

import subprocess

import pytest
import yaml

from tests.support import needs
from tests.support.needs import ROOT
from vidmon.config.loading import load
from vidmon.config.sharding import Shard


@pytest.mark.parametrize(
    "command",
    [
        "hadolint Dockerfile",
        "kubernetes-validate --strict deploy/kubernetes.yaml",
        "check-jsonschema --builtin-schema vendor.compose-spec deploy/compose.yaml",
        "promtool check config configs/prometheus/prometheus.yml",
        "promtool test rules configs/prometheus/vidmon.rules.test.yml",
    ],
)
def test_its_own_checker_accepts_it(command):
    name, *arguments = command.split()
    run = subprocess.run(
        [needs.program(name), *arguments], cwd=ROOT, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stdout + run.stderr


def test_compose_mounts_files_that_exist():
    services = yaml.safe_load((ROOT / "deploy" / "compose.yaml").read_text())["services"]
    mounts = [mount.split(":")[0] for service in services.values() for mount in service["volumes"]]
    assert [(ROOT / "deploy" / m).exists() for m in mounts if m.startswith(".")] == [True] * 5


def test_the_pods_have_a_valid_configuration_and_cover_every_shard(tmp_path):
    settings, _, pods = yaml.safe_load_all((ROOT / "deploy" / "kubernetes.yaml").read_text())
    (tmp_path / "c.yaml").write_text(settings["data"]["vidmon.yaml"])
    assert load(tmp_path / "c.yaml").listen.host == "0.0.0.0"
    (container,) = pods["spec"]["template"]["spec"]["containers"]
    shard = container["args"][-1].replace("$(SHARDS)", container["env"][0]["value"])
    assert Shard.parse(shard.replace("$(ORDINAL)", "0")).count == pods["spec"]["replicas"]


def test_the_sample_configuration_writes_nothing_beside_itself():
    """Docker, Kubernetes and systemd keep its folder read-only."""
    config = load(ROOT / "configs" / "vidmon.yaml")
    assert (config.alert_log.path, config.evidence_place, config.history_settings.path) == (
        None,
    ) * 3
