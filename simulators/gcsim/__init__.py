"""Simulated chromatographs and meters. They share no code with gcdaemon, which they test."""

from gcsim.errors import SimError
from gcsim.loading import load, shipped
from gcsim.model.analyser import Cycle
from gcsim.process import Process
from gcsim.scenario import Scenario
from gcsim.station import Station

__all__ = ["Cycle", "Process", "Scenario", "SimError", "Station", "load", "shipped"]
