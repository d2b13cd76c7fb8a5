"""What the command shares with the library, and needs before PySCF is imported."""

BASIS = "def2-tzvp"
SETS = ("ae6", "bh6", "ip", "w4")  # the built-in sets of reactions
