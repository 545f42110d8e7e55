"""Check transportation-problem results in exact arithmetic, with proved optima."""
