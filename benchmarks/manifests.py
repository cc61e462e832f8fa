"""Opens the DASH manifests of other players' test suites, and lists what vidmon makes of each.

Give it folders of the suites. Every address in them is first pointed at a server on loopback.
"""

import argparse
import re
import threading
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler
from pathlib import Path

from benchmarks.harness.markdown import print_table
from tests.support.servers import WebServer
from vidmon.errors import InputError
from vidmon.inputs.attempt import ReadAttempt
from vidmon.inputs.spec import InputSpec
from vidmon.inputs.table import connect

ASKS = "asks for a segment"
_HOST = re.compile(r"(https?:|(?<=[>\"]))//(?=\w)")
_IN_A_SCRIPT = re.compile(r"(?s)<MPD\b.*?</MPD>")
_BETWEEN_STRINGS = re.compile(r"""['`],? *\+?\s*\n\s*(//.*\n\s*)*['`]""")
_UNFILLED = re.compile(r"%\(\w+\)|\$\{|%s|' \+ |['`],? *\+?\s*\n")


def manifests_in(folder: Path) -> Iterator[tuple[str, str]]:
    """Files, and those manifests in scripts that need no value filled in."""
    for path in sorted(folder.rglob("*")):
        if path.suffix == ".mpd":
            yield str(path.relative_to(folder)), path.read_text(errors="replace")
        elif path.suffix == ".js":
            script = path.read_text(errors="replace")
            for match in _IN_A_SCRIPT.finditer(script):
                if not _UNFILLED.search(text := _BETWEEN_STRINGS.sub("\n", match[0])):
                    yield f"{path.name}:{script.count(chr(10), 0, match.start()) + 1}", text


def outcome(text: str) -> tuple[str, str]:
    """Its error, or `ASKS` and the path of the first request."""
    asked, stop = [], threading.Event()

    def respond(request: BaseHTTPRequestHandler) -> str | int:
        path = request.path.removeprefix(server.url)
        if path == "/a/b.mpd?token=1":
            return _HOST.sub(f"{server.url}/", text)
        if any(path.rpartition("/")[2] in source for source in re.findall("<UTCTiming[^>]*", text)):
            return datetime.now(UTC).isoformat()
        asked.append(path)
        stop.set()
        return 404

    with WebServer(respond) as server:
        # As its own proxy too, so that no address that was missed can lead anywhere else.
        spec = InputSpec(f"{server.url}/a/b.mpd?token=1", options={"http_proxy": server.url})
        try:
            with connect(ReadAttempt(spec, stop=stop)) as connection:
                list(connection.items)
        except InputError as error:
            if not asked:
                return str(error), ""
    return (ASKS, asked[0]) if asked else ("lists no segment", "")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.manifests", description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    manifests = [each for folder in parser.parse_args().folders for each in manifests_in(folder)]
    groups = defaultdict(list)
    with ThreadPoolExecutor(16) as pool:
        outcomes = pool.map(outcome, (text for _, text in manifests))
        for (name, _), (result, path) in zip(manifests, outcomes, strict=True):
            groups[result].append(name)
            print(name, result, path, sep="\t", flush=True)
    rows = sorted(([result, len(names)] for result, names in groups.items()), key=lambda r: -r[1])
    print_table(f"{len(manifests)} manifests", ["Result", "Count"], rows)


if __name__ == "__main__":
    main()
