"""Checks on the instrument, summed up to one state after NAMUR NE 107."""
