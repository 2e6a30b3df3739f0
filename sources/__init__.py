"""One folder per publisher: download, recognise and parse files into cells."""
