"""How cameras, phones, scanners and exports name the files of one shot."""
