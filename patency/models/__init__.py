"""The papers' airway models, and the simulator built on them."""
