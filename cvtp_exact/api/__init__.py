"""The functions that `cvtp_exact` exports. Each picks the engine, and imports it when called."""
