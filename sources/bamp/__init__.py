"""The files of BAMP 1.2.3 (Schmid and Knorr-Held 2001), for ``shussho apc``. A refresh doesn't read them."""
