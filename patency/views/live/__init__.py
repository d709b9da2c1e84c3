"""The live view: follows the event feed, and shows the ward and each bed in a browser."""
