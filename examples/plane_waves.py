"""Ma-Brueckner correlation in a plane-wave calculation of the helium atom, with eminus. It needs no PySCF."""

from eminus import SCF, Atoms

from pyscf_ueg import pylibxc

pylibxc.install()  # eminus now finds it as pylibxc, and gives it every name that starts with a colon

helium = Atoms("He", [0, 0, 0], a=8, ecut=15, verbose="error")  # a small box and cut-off, to be quick
print(f"{'xc':26}{'total / Ha':>12}{'xc / Ha':>12}")
for xc in [":gga_x_pbe,:gga_c_pbe", ":gga_x_b88,:ueg_mb"]:
    scf = SCF(helium, xc=xc)
    total_energy = scf.run()
    print(f"{xc:26}{total_energy:12.5f}{scf.energies.Exc:12.5f}")

pylibxc.uninstall()
