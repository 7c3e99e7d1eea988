"""SQLite: the journal, state and outbox."""
