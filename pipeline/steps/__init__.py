"""The steps of a refresh. Every module here is found by ``pipeline.registry``."""
