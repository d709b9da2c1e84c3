"""Patency: an open monitor of the airway during sleep."""
