"""The page, its style and its scripts, which `write_report` joins into one file."""
