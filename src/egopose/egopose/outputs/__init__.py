"""What the commands write: folders of results, summaries, tables and bags."""
