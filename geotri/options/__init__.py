"""Every option, declared once. The declarations need no NumPy, so that `--help` stays quick."""
