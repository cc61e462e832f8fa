"""What an operator teaches the real daemon changes its alerts, and can be undone."""

from tests.support import media, programmes
from tests.support.daemon import Daemon

OFF_AIR = programmes.card(40, "Programmes resume\nat six", 70, 24)
UNAVAILABLE = programmes.card(40, "This channel is\nnot available", 70, 24)


def teach(daemon, name, cause, verdict="normal"):
    path = f"/api/incidents/{daemon.incident(name, cause)['id']}/feedback"
    return daemon.send("POST", path, {"verdict": verdict})


def test_a_known_still_raises_nothing_and_another_card_still_does(tmp_path):
    known = programmes.write(tmp_path / "a.ts", 30, lambda _: OFF_AIR)
    other = programmes.write(tmp_path / "b.ts", 30, lambda _: UNAVAILABLE)
    defaults = {"still_allowed": 4}
    with Daemon(tmp_path, {"tv": known}, defaults=defaults) as daemon:
        code, lesson = teach(daemon, "tv", "slate")
        assert (code, lesson["kind"]) == (201, "still")
        daemon.wait(lambda: not daemon.firing("tv"))
    with Daemon(tmp_path, {"tv": known}, defaults=defaults) as daemon:
        assert daemon.get(f"/api/lessons/{lesson['id']}/frame.jpg").startswith(b"\xff\xd8")
        daemon.wait_for_samples("tv", 40)
        assert daemon.changes("tv") == [("slate", "firing"), ("slate", "resolved")]
        daemon.configure({"tv": other}, defaults=defaults)
        daemon.wait(lambda: daemon.firing("tv") == {"slate"})


def test_the_present_picture_becomes_a_slate_until_that_is_undone(tmp_path):
    clip = programmes.write(tmp_path / "a.ts", 30, lambda _: UNAVAILABLE)
    with Daemon(tmp_path, {"tv": clip}, defaults={"profile": "slides"}) as daemon:
        daemon.wait_for_samples("tv")
        code, lesson = daemon.send(
            "POST", "/api/stream/feedback", {"stream": "tv", "verdict": "fault"}
        )
        assert (code, [each["id"] for each in daemon.listed("lessons")]) == (201, [lesson["id"]])
        assert "operator" in daemon.incident("tv", "slate")["reason"]
        assert daemon.send("DELETE", f"/api/lessons/{lesson['id']}")[0] == 200
        daemon.wait(lambda: not daemon.firing("tv"))
        assert daemon.listed("lessons") == []


def test_usual_softness_is_excused_until_it_gets_clearly_worse(tmp_path):
    def soft(radius):
        path = tmp_path / f"{radius}.ts"
        return programmes.write(path, 6, lambda n: programmes.blurred(programmes.luma(n), radius))

    usual, worse = soft(3.5), soft(7)
    defaults = {"metrics": ["wang"]}
    with Daemon(tmp_path, {"tv": usual}, defaults=defaults) as daemon:
        daemon.incident("tv", "blurry")
        daemon.wait_for_samples("tv", 12)
        assert teach(daemon, "tv", "blurry")[1]["levels"].keys() == {"blurry"}
        daemon.wait(lambda: not daemon.firing("tv"))
        daemon.configure({"tv": worse}, defaults=defaults)
        daemon.wait(lambda: daemon.firing("tv") == {"blurry"})


def test_usual_blocking_is_still_measured_and_some_faults_teach_nothing(tmp_path):
    streams = {
        "rough": media.write(tmp_path / "a.ts", 6, media.BAD),
        "black": media.write(tmp_path / "b.ts", 4, source=media.black),
        "gone": {"url": str(tmp_path / "absent.ts")},
    }
    with Daemon(tmp_path, streams) as daemon:
        daemon.incident("rough", "blocky")
        daemon.wait_for_samples("rough", 16)
        assert teach(daemon, "rough", "blocky")[0] == 201
        daemon.wait(lambda: "blocky" not in daemon.firing("rough"))
        assert daemon.value("blockiness", stream="rough") > 50
        assert teach(daemon, "rough", "blocky", "fault")[0] == 200
        daemon.wait(lambda: "blocky" in daemon.firing("rough"))
        for name, cause in (("black", "black"), ("gone", "down")):
            code, answer = teach(daemon, name, cause)
            assert (code, f"nothing to learn from '{cause}'" in answer["error"]) == (409, True)
        assert daemon.listed("lessons") == []
