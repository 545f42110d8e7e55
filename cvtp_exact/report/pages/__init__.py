"""What each kind of result says: its `document`, and its object for `--json`, `as_json`."""
