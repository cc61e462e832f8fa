"""The daemon as a process: start-up, signals, reloading and shutdown."""

import asyncio
import gc
import logging
import resource
import signal
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from vidmon.config.model import Config
from vidmon.config.sharding import Shard
from vidmon.daemon.logs import logs_in_a_thread
from vidmon.daemon.reloading import Reloader
from vidmon.daemon.supervisor.loop import Supervisor
from vidmon.daemon.web.listener import Listener
from vidmon.daemon.web.routes import application
from vidmon.incidents.mutes import Mute

log = logging.getLogger(__name__)

_OPEN_FILES = 8192


def serve(
    read_config: Callable[[], Config],
    shard: Shard,
    file: Path | None = None,
    mutes: Sequence[Mute] = (),
) -> None:
    """Runs until SIGTERM or SIGINT. `read_config` is called again for each reload."""
    with logs_in_a_thread():
        reloader = Reloader(read_config, file)
        _allow_a_socket_for_each_stream()
        gc.freeze()  # otherwise a full collection would scan every module, and delay a page
        # Not `asyncio.run`, which would wait for a thread that a stuck disk holds.
        asyncio.new_event_loop().run_until_complete(_serve(reloader, shard, mutes))


async def _serve(reloader: Reloader, shard: Shard, mutes: Sequence[Mute]) -> None:
    supervisor = Supervisor(reloader.config, shard)
    supervisor.router.controls.mutes.add(mutes)
    listener = Listener(application(supervisor, reloader.request))
    address = await listener.start(reloader.config)
    supervisor.router.own_url = listener.url_for_links
    running = asyncio.create_task(supervisor.run())
    reloading = asyncio.create_task(reloader.run(supervisor, listener))
    loop = asyncio.get_running_loop()
    loop.add_signal_handler(signal.SIGHUP, reloader.request)
    for number in (signal.SIGTERM, signal.SIGINT):
        loop.add_signal_handler(number, running.cancel)
    await asyncio.sleep(0)
    count = len(supervisor.stream_set.handles)
    log.info("watching %d stream%s; status page at %s", count, "s" * (count != 1), address)
    with suppress(asyncio.CancelledError):
        await running
    reloading.cancel()
    listener.close()
    log.info("stopped")


def _allow_a_socket_for_each_stream() -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(ValueError, OSError):
        wanted = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(_OPEN_FILES, hard)
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))
