"""Reads users' text files, tables and workbooks, with their number formats and units, and writes outputs safely."""
