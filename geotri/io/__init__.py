"""Reading and writing files. Each module loads its libraries on first use."""
