"""Reading and writing files. A module that needs a slow library is imported only when used."""
