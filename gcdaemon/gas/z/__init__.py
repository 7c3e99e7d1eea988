"""Compression-factor methods behind one interface."""

from gcdaemon.gas.z.base import Content, Model, base_factor
from gcdaemon.gas.z.line import line_properties
from gcdaemon.gas.z.methods import METHODS, Method
from gcdaemon.gas.z.model import prepare

__all__ = ["METHODS", "Content", "Method", "Model", "base_factor", "line_properties", "prepare"]
