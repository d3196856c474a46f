"""The location problems, each with its specialised method, its report and its command."""
