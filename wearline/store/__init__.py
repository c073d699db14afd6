"""Tables, migrations and queries, alike on SQLite and PostgreSQL."""
