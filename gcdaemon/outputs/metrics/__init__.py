"""A view in Prometheus's text format. catalogue.csv declares every metric."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from prometheus_client import ProcessCollector, generate_latest
from prometheus_client.core import Metric
from prometheus_client.registry import Collector

from gcdaemon.gas.tables import read_table
from gcdaemon.outputs.metrics.samples import Summary, samples
from gcdaemon.outputs.view import View

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
PREFIX = "gcdaemon"

_CATALOGUE = read_table(Path(__file__).with_name("catalogue.csv"))
_LABELS = {row["name"]: ("station", *row["labels"].split()) for row in _CATALOGUE}


class _One(Collector):
    def __init__(self, metric: Metric) -> None:
        self._metric = metric

    def collect(self) -> Iterator[Metric]:
        yield self._metric


def render(view: View) -> Iterator[bytes]:
    """A metric at a time, so that the caller can do other work in between."""
    for metric in _collect(view):
        if metric.samples:
            yield generate_latest(_One(metric))
    yield generate_latest(ProcessCollector(namespace=PREFIX, registry=None))


def _collect(view: View) -> Iterable[Metric]:
    metrics = {
        row["name"]: Metric(f"{PREFIX}_{row['name']}", row["help"], row["type"])
        for row in _CATALOGUE
    }
    for name, values, value in samples(view):
        metric = metrics[name]
        labels = dict(zip(_LABELS[name], (view.station, *values), strict=True))
        if isinstance(value, Summary):
            metric.add_sample(f"{metric.name}_count", labels, value.observations)
            metric.add_sample(f"{metric.name}_sum", labels, value.total)
        elif value is not None:
            metric.add_sample(metric.name + "_total" * (metric.type == "counter"), labels, value)
    return metrics.values()
