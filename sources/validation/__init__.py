"""Great Expectations suites: within one file (``files``) and between files (``agreement``)."""
