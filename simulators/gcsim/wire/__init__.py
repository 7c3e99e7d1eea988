"""How bytes travel: links, Modbus frames and registers."""
