"""Projection methods. A module or package here that defines ``METHOD`` is a method.

It is then projected, turned into births, backtested and shown in the UI with no other change.
"""
