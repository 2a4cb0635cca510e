"""Files as they lie on a disk: plain, compressed, or in an archive, which is a folder like any other."""
