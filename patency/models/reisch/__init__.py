"""The airway model of Reisch et al. 1999, Biological Cybernetics. Equation numbers are theirs."""
