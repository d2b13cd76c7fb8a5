"""Where the conditions come from, and how much of each source was read."""

_UNREAD = "cited from memory, not read"

PEDERSON_BURKE = "Pederson and Burke, J. Chem. Phys. 159, 214113 (2023); their code and table were read, not the paper"
_LOCAL_FORM = f"Local form: {PEDERSON_BURKE}"

VARIATIONAL = f"The variational principle. {_LOCAL_FORM}"
CONJECTURE = f"A conjecture. {_LOCAL_FORM}"
LEVY_PERDEW_1985 = f"Levy and Perdew, Phys. Rev. A 32, 2010 (1985); {_UNREAD}. {_LOCAL_FORM}"
LEVY_PERDEW_1993 = f"Levy and Perdew, Phys. Rev. B 48, 11638 (1993); {_UNREAD}. {_LOCAL_FORM}"
LIEB_OXFORD = f"Lieb and Oxford, Int. J. Quantum Chem. 19, 427 (1981); {_UNREAD}. {_LOCAL_FORM}"
PW92 = "Perdew and Wang, Phys. Rev. B 45, 13244 (1992); not read, but our fit agrees with Libxc's"
MA_BRUECKNER = "Ma and Brueckner, Phys. Rev. 165, 18 (1968)"
WANG_PERDEW = "Wang and Perdew, Phys. Rev. B 43, 8911 (1991), eq 39"
SCAN = "The list of Sun, Ruzsinszky and Perdew, Phys. Rev. Lett. 115, 036402 (2015); not read, known at second hand"
HYDROGEN = "The exact ground state of hydrogen"
NUMERICAL = "No theorem: potentials and linear response need it"
