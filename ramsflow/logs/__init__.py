"""Files as people save them, to records, to failure histories."""
