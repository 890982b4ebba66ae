"""Receive Snakemake's events, as one of its logger plugins."""

from collections.abc import Callable
from logging import LogRecord
from types import ModuleType

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

NAME = "u3mag"


def register(receive: Callable[[LogRecord], None], replaces_stream: bool) -> None:
    """After this, Snakemake takes NAME as a logger. Without `replaces_stream`, it prints too."""

    class LogHandler(LogHandlerBase):
        writes_to_stream = replaces_stream
        has_filter = has_formatter = True
        writes_to_file = needs_rulegraph = False

        def emit(self, record: LogRecord) -> None:
            try:
                receive(record)
            except Exception:  # a fault in the display must not end the run
                self.handleError(record)

    plugin = ModuleType(NAME)
    vars(plugin)["LogHandler"] = LogHandler
    registry = LoggerPluginRegistry()
    registry.plugins.pop(NAME, None)
    registry.register_plugin(NAME, plugin)
