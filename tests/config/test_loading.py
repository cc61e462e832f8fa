import re
from dataclasses import replace

import pytest

from tests.support.needs import ROOT
from vidmon import ConfigError
from vidmon.config import schema
from vidmon.config.explanation import explain
from vidmon.config.loading import load
from vidmon.config.model import Config
from vidmon.pipeline.settings import Settings

EXAMPLE = ROOT / "configs" / "vidmon.yaml"
STREAM = "streams:\n  - name: a\n    url: a.ts\n"
BOMB = "x-0: &a0 [1, 1, 1, 1, 1, 1, 1, 1, 1]\n" + "".join(
    f"x-{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12)
)


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "c.yaml").write_bytes(text.encode(encoding))
        return load(tmp_path / "c.yaml")

    return read


def test_the_example_shows_every_key_and_the_true_defaults():
    config, text = load(EXAMPLE), EXAMPLE.read_text()
    assert config.defaults.settings == Settings()
    assert config.listen == Config().listen
    assert replace(config.alert_log, path=None) == Config().alert_log
    for section in (each for each in vars(schema).values() if hasattr(each, "model_fields")):
        for name, field in section.model_fields.items():
            assert re.search(rf"\b{field.alias or name}:", text), name


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_however_it_was_saved_it_means_the_same(read, encoding, line_end):
    text = EXAMPLE.read_text().replace("news", "ニュース")
    assert read(text.replace("\n", line_end), encoding) == read(text)


@pytest.mark.parametrize("name", ["007", "no", "null", "1e3", "12:30", "Первый", "2026-01-05"])
def test_a_name_is_what_was_typed(read, name):
    assert read(STREAM.replace("name: a", f"name: {name}")).streams[0].name == name


def test_letter_case_and_units_do_not_matter(read):
    typed = read("Defaults: {Rate: ALL, WINDOW: 30s, Alerts: {Frozen: No}}\n" + STREAM)
    assert typed == read("defaults: {rate: all, window: 30, alerts: {frozen: false}}\n" + STREAM)


def test_rules_merge_by_name_from_built_in_to_defaults_to_stream(read):
    config = read(
        "defaults: {alerts: {blocky: {above: 30}, frozen: false, black: false}}\n"
        + STREAM
        + "    alerts: {blocky: {for: 1m}, black: true, mine: {measure: wang_mos_mean, below: 2}}"
    )
    rules = {rule.name: rule for rule in config.streams[0].settings.active_rules}
    assert (rules["blocky"].threshold, rules["blocky"].clear, rules["blocky"].hold) == (30, 24, 60)
    assert {"black", "mine", "down"} <= rules.keys()
    assert "frozen" not in rules


def test_a_password_from_the_environment_is_escaped_and_never_shown(read, monkeypatch):
    monkeypatch.setenv("PW", "p@ss/w0rd")
    config = read(
        "auth: {username: u, password: letmein}\nwebhook: https://hooks.example/T0KEN\n"
        + STREAM.replace("a.ts", "rtsp://u:${PW}@camera.example/main")
        + "    headers: {Authorization: Bearer abc123}"
    )
    assert config.streams[0].spec.address == "rtsp://u:p%40ss%2Fw0rd@camera.example/main"
    assert not re.search("w0rd|letmein|T0KEN|abc123", "\n".join(explain(config)) + repr(config))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("straems: []", r":1: straems: unknown key; did you mean 'streams'"),
        (STREAM + "    rat: 4", r":4: streams\[0\].rat: .*did you mean 'rate'"),
        (STREAM + "    url: b.ts", r":4: .*duplicate key, first on line 3"),
        (STREAM + "  - {name: a, url: b.ts}", r":4: .*duplicate name 'a', first on line 2"),
        ("streams:\n\t- name: a", r":2: a tab"),
        ("streams:\n  - name: a", r":2: streams\[0\].url: this key is required"),
        ("streams: a.ts", r":1: streams: must be a list"),
        ("", "the file is empty"),
        ("listen:\xa09784\n" + STREAM, ":1: a no-break space"),
        ("```yaml\n" + STREAM + "```", ":1: remove the ```"),
        ("- a", r":1: must be a mapping"),
        ("defaults:\n  alerts:\n    x: {measure: blokiness, above: 1}", r":3: .*mean 'blockiness'"),
        ("defaults: {alerts: {x: {measure: bliinds_dmos, above: 1}}}", "is not measured"),
        ("defaults: {alerts: {blocky: {clear: 60}}}", "'clear' must be at most"),
        ("defaults: {alerts: {blocky: {above: nan}}}", "finite"),
        ("defaults: {alerts: {frozn: false}}", "did you mean 'frozen'"),
        ("defaults: {window: soon}", "not a duration"),
        ("defaults: {rate: 0}", "samples a second"),
        ("defaults: {labels: {stream: x}}", "set by vidmon"),
        ('defaults: {headers: {A: "x\\r\\nB: y"}}', "one line"),
        ("defaults: {bliinds_model: none.json}", "no such file"),
        ("alert_log: ${VIDMON_UNSET}", r":1: .*VIDMON_UNSET is not set"),
        ("listen: everywhere", "not HOST:PORT"),
        (STREAM.replace("a.ts", "rstp://u:SECRET@h/a"), "unknown protocol 'rstp'"),
        ('streams: [{url: "rtsp://u:SECRET@h', "not valid YAML"),
        ("tls: {cert_file: a, key_file: b}", "cannot be read"),
        ("a: \0", "text"),
        pytest.param(BOMB, "aliases expand beyond the limit", id="aliases"),
        pytest.param("a: &a [*a]", "aliases expand beyond the limit", id="cycle"),
        pytest.param("a: " + "[" * 100_000, "levels of nesting", id="nesting"),
        pytest.param("#" * (3 << 20), "larger than the limit", id="size"),
        pytest.param("streams:\n" + "- {name: a, url: b}\n" * 2001, "limit of 2000", id="streams"),
    ],
)
def test_an_error_names_its_place_and_the_fix(read, text, message):
    with pytest.raises(ConfigError, match=message) as refused:
        read(text)
    assert "c.yaml" in str(refused.value)
    assert not re.search("\n|SECRET", str(refused.value))


def test_bare_urls_get_distinct_names_without_secrets():
    urls = [f"rtsp://u:SECRET@camera.example/main?channel={n}" for n in range(2)]
    names = [stream.name for stream in Config().with_urls(urls).streams]
    assert names == ["camera.example-main", "camera.example-main-2"]


@pytest.mark.parametrize(
    "text",
    [
        "defaults: {headers: {Authorization:Bearer SECRET}}",
        "defaults: {headers: {Authorization Bearer SECRET}}",
        "defaults: {headers: {X-Key: a,SECRET}}",
        "defaults: {headers: {X-Key=SECRET: b}}",
        "defaults: {headers: [X-Key:SECRET]}",
        "defaults: {headers: X-Key:SECRET}",
        "defaults: {options: {passphrase:SECRET}}",
        "defaults: {labels: {Authorization:Bearer SECRET}}",
        "defaults: {Authorization:Bearer SECRET}",
        "webhook: {url: 'http://127.0.0.1', headers: {Authorization:Bearer SECRET}}",
        "auth: {username: a, password: b,SECRET}",
    ],
)
def test_an_error_never_echoes_what_may_be_a_secret(tmp_path, text):
    (tmp_path / "a.yaml").write_text(f"\n{text}")
    with pytest.raises(ConfigError, match=r"a\.yaml:2: ") as error:
        load(tmp_path / "a.yaml")
    assert "secret" not in str(error.value).replace(str(tmp_path), "").lower()


def test_hosts_for_headers_add_up(tmp_path):
    streams = "streams: [{name: a, url: 'http://127.0.0.1', header_hosts: ['*.b.example:8080']}]"
    (tmp_path / "a.yaml").write_text(f"defaults: {{header_hosts: a.example}}\n{streams}")
    assert load(tmp_path / "a.yaml").streams[0].spec.header_hosts == (
        "a.example",
        "*.b.example:8080",
    )
