"""Tables of analyses: a row for each analysis, or a row for each component.

`layout` finds the table; `wide` and `long` bring it into `records`, with `titles` to say what each
column is; `reader` makes measurements of those, with `values` and `times`.
"""

from gcdaemon.formats.table.reader import read

__all__ = ["read"]
