"""The daemon as a process: start-up, signals, reloading and shutdown."""

import asyncio
import logging
import resource
import signal
import time
from collections.abc import Callable
from contextlib import suppress

from vidmon.config.model import Config
from vidmon.config.sharding import Shard
from vidmon.daemon.logs import set_up_logs
from vidmon.daemon.supervisor.fleet import Supervisor
from vidmon.daemon.web.listener import Listener
from vidmon.daemon.web.routes import application
from vidmon.errors import ConfigError

log = logging.getLogger(__name__)

_OPEN_FILES = 8192


def serve(read_config: Callable[[], Config], shard: Shard) -> None:
    """Runs until SIGTERM or SIGINT. `read_config` is called again on each SIGHUP."""
    config = read_config()
    set_up_logs(config.json_logs)
    _allow_a_socket_for_each_stream()
    # Not `asyncio.run`, which would wait for a thread that a stuck disk holds.
    asyncio.new_event_loop().run_until_complete(_serve(config, read_config, shard))


async def _serve(config: Config, read_config: Callable[[], Config], shard: Shard) -> None:
    supervisor = Supervisor(config, shard)
    listener = Listener(application(supervisor))
    address = await listener.start(config)
    running, reload_wanted = asyncio.create_task(supervisor.run()), asyncio.Event()
    reloading = asyncio.create_task(_reload_when(reload_wanted, read_config, supervisor, listener))
    loop = asyncio.get_running_loop()
    loop.add_signal_handler(signal.SIGHUP, reload_wanted.set)
    for number in (signal.SIGTERM, signal.SIGINT):
        loop.add_signal_handler(number, running.cancel)
    await asyncio.sleep(0)
    count = len(supervisor.keepers)
    log.info("watching %d stream%s; status page at %s", count, "s" * (count != 1), address)
    with suppress(asyncio.CancelledError):
        await running
    reloading.cancel()
    listener.close()
    log.info("stopped")


async def _reload_when(
    wanted: asyncio.Event,
    read_config: Callable[[], Config],
    supervisor: Supervisor,
    listener: Listener,
) -> None:
    while await wanted.wait():
        wanted.clear()
        try:
            config = await asyncio.to_thread(read_config)
            config.alert_log.check()
            listener.reload(config)
        except ConfigError as error:
            supervisor.last_reload_successful = False
            log.error("the configuration was not reloaded, and the old one stays: %s", error)
            continue
        set_up_logs(config.json_logs)
        supervisor.apply(config)
        supervisor.last_reload_successful, supervisor.last_reload_time = True, time.time()
        log.info("reloaded the configuration")


def _allow_a_socket_for_each_stream() -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(ValueError, OSError):
        wanted = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(_OPEN_FILES, hard)
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))
