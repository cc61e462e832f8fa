"""The real daemon as a process, seen as its users see it."""

import json
import os
import re
import signal
import subprocess
import urllib.request
from contextlib import suppress
from urllib.error import HTTPError
from urllib.parse import urlencode
from weakref import WeakSet

import psutil
import yaml
from prometheus_client.parser import text_string_to_metric_families

from tests.support.processes import ENVIRONMENT, VIDMON, wait_for

in_use = WeakSet()
"""The daemons that a test or a fixture still holds, running or stopped."""


class Daemon:
    def __init__(self, folder, streams=None, *arguments, env=None, command=VIDMON, **config):
        """`streams` maps a name to its URL, or to its whole entry."""
        self.folder, self.alert_log = folder, folder / "alerts.jsonl"
        self.config_file, self._log = folder / "vidmon.yaml", folder / "daemon.log"
        self.headers, self.context = {}, None
        if streams is not None:
            self.configure(streams, **config)
            arguments = ("monitor", "--config", self.config_file, *arguments)
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                [*map(str, [*command, *arguments]), "--listen", "127.0.0.1:0"],
                env=os.environ | (ENVIRONMENT if command[-2:] == VIDMON[-2:] else {}) | (env or {}),
                cwd=folder,
                stdout=log,
                stderr=log,
            )
        in_use.add(self)
        try:
            self.url = self.wait(
                lambda: re.search(r"status page at (\S+?)/(\"|$)", self.log, re.M)
            )[1]
        except BaseException:
            self.process.kill()
            raise

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()

    def configure(self, streams, **config):
        entries = [
            {"name": name} | (entry if isinstance(entry, dict) else {"url": str(entry)})
            for name, entry in streams.items()
        ]
        whole = {"alert_log": str(self.alert_log), "streams": entries} | config
        # The tests' footage comes round every few seconds.
        defaults = whole.get("defaults", {})
        whole["defaults"] = defaults | {"alerts": {"looping": False} | defaults.get("alerts", {})}
        self.config_file.write_text(yaml.safe_dump(whole))

    def reload(self):
        seen = self.log.count("reloaded")
        self.process.send_signal(signal.SIGHUP)
        self.wait(lambda: self.log.count("reloaded") > seen)

    def stop(self):
        self.process.terminate()
        with suppress(subprocess.TimeoutExpired):
            return self.process.wait(30)
        self.process.kill()
        return self.process.wait()

    @property
    def log(self):
        return self._log.read_text()

    def wait(self, condition, seconds=90):
        def checked():
            result = condition()
            assert result or self.process.poll() is None, self.log
            return result

        return wait_for(checked, lambda: f"the daemon, which logged:\n{self.log}", seconds)

    def get(self, path):
        request = urllib.request.Request(self.url + path, headers=self.headers)
        with urllib.request.urlopen(request, timeout=30, context=self.context) as response:
            return response.read()

    def send(self, method, path, body=None, headers=None):
        """Gives the status and the answer. `body` is sent as JSON, unless it is bytes."""
        data = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        headers = self.headers | {"Content-Type": "application/json"} | (headers or {})
        request = urllib.request.Request(self.url + path, data, headers, method=method)
        try:
            response = urllib.request.urlopen(request, timeout=30, context=self.context)
        except HTTPError as refusal:
            response = refusal
        with response:
            is_json = response.headers.get_content_type() == "application/json"
            return response.status, json.load(response) if is_json else response.read().decode()

    def listed(self, kind):
        return json.loads(self.get(f"/api/{kind}"))[kind]

    def incident(self, name, cause):
        """The latest, once there is one."""

        def matching():
            return [
                i for i in self.listed("incidents") if (i["stream"], i["cause"]) == (name, cause)
            ]

        return self.wait(matching)[0]

    def firing(self, name):
        return {record["alert"] for record in self.status(name)["firing"]}

    def status(self, name):
        return json.loads(self.get(f"/api/stream?{urlencode({'name': name})}"))

    def samples(self):
        families = text_string_to_metric_families(self.get("/metrics").decode())
        return [sample for family in families for sample in family.samples]

    def value(self, metric, **labels):
        for sample in self.samples():
            if sample.name == f"vidmon_{metric}" and labels.items() <= sample.labels.items():
                return sample.value
        return None

    def wait_for_samples(self, name, more=4):
        wanted = self.status(name)["counts"]["samples"] + more
        self.wait(lambda: (s := self.status(name))["up"] and s["counts"]["samples"] >= wanted)

    def records(self):
        text = self.alert_log.read_text() if self.alert_log.is_file() else ""
        return [json.loads(line) for line in text.splitlines()]

    def changes(self, name, alert=None):
        return [
            record["state"] if alert else (record["alert"], record["state"])
            for record in self.records()
            if record["stream"] == name and alert in (None, record["alert"])
        ]

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def workers(self):
        servers = psutil.Process(self.process.pid).children()
        return [worker for server in servers for worker in server.children()]


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
