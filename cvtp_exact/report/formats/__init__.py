"""A document written out: as terminal text, Markdown, HTML or LaTeX."""
