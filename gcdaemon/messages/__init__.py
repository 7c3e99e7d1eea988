"""What a station says: the JSON that is stored and published."""

from gcdaemon.messages.analysis import AnalysisMessage
from gcdaemon.messages.audit import Audit
from gcdaemon.messages.base import Message, encode, make_id
from gcdaemon.messages.event import Event
from gcdaemon.messages.meter import Amounts, Metered, Period, Reading, Revision, Sum, Totals
from gcdaemon.messages.quality import Health, HealthState, LimitVerdict, Quality

__all__ = [
    "Amounts",
    "AnalysisMessage",
    "Audit",
    "Event",
    "Health",
    "HealthState",
    "LimitVerdict",
    "Message",
    "Metered",
    "Period",
    "Quality",
    "Reading",
    "Revision",
    "Sum",
    "Totals",
    "encode",
    "make_id",
]
