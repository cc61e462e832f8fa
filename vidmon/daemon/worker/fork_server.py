"""A process that loads the kernels once, and then forks a worker for each socket it is sent.

Workers so start in milliseconds and share its memory. It runs no thread, which makes forking
safe, and it ends when the supervisor's end of the control socket closes.
"""

import gc
import logging
import os
import signal
import socket
import sys

from vidmon.daemon.logs import set_up_logs
from vidmon.daemon.messages import COMPILING, READY
from vidmon.daemon.worker import process
from vidmon.errors import KernelError
from vidmon.inputs.table import PROTOCOLS
from vidmon.pipeline.precompiling import compile_together
from vidmon.pipeline.warm_up import warm_up


def main(descriptor: int, json_logs: bool) -> None:
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    set_up_logs(json_logs)
    control = socket.socket(fileno=descriptor)
    compile_together(lambda: control.sendall(COMPILING))
    warm_up()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # the kernel then reaps the workers
    for protocol in PROTOCOLS:
        protocol.load()
    gc.collect()
    gc.freeze()  # a collection in a worker would touch, and so copy, every shared page
    control.sendall(READY)
    while descriptors := socket.recv_fds(control, 1, 1)[1]:
        if os.fork() == 0:
            control.close()
            process.run(socket.socket(fileno=descriptors[0]))
        os.close(descriptors[0])


if __name__ == "__main__":
    try:
        main(int(sys.argv[1]), sys.argv[2] == "json")
    except ConnectionError:  # the supervisor has gone
        sys.exit()
    except KernelError as error:
        logging.getLogger("vidmon").error("%s", error)
        sys.exit(1)
