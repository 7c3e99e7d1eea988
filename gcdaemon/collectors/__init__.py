"""Thin asyncio shells that bring measurements and meter samples in."""
