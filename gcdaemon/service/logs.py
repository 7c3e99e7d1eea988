"""Logs on standard error: readable on a terminal, JSON lines anywhere else."""

import logging
import sys
from contextlib import suppress
from typing import Literal

import structlog
from structlog.typing import Processor

Format = Literal["auto", "json", "console"]


class _Logger(structlog.WriteLogger):
    """A log that cannot be written, as on a full disk, must not end the work that it tells of."""

    def msg(self, message: str) -> None:
        with suppress(OSError):
            super().msg(message)

    debug = info = warning = error = critical = exception = msg


def configure(level: str = "info", style: Format = "auto") -> None:
    terminal = sys.stderr.isatty()
    render: list[Processor]
    if style == "console" or (style == "auto" and terminal):
        plain = structlog.dev.plain_traceback
        render = [structlog.dev.ConsoleRenderer(colors=terminal, exception_formatter=plain)]
    else:
        render = [structlog.processors.format_exc_info, structlog.processors.JSONRenderer()]
    stamp: list[Processor] = [
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper(fmt="iso"),
    ]
    logger = _Logger(sys.stderr)
    structlog.configure(
        processors=stamp + render,
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=lambda *_: logger,
    )
    # Libraries log through the standard module.
    handler = logging.StreamHandler(sys.stderr)
    formatter = structlog.stdlib.ProcessorFormatter
    handler.setFormatter(
        formatter(foreign_pre_chain=stamp, processors=[formatter.remove_processors_meta, *render])
    )
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
