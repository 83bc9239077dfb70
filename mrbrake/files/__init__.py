"""Reads users' text files, tables and workbooks, with their number formats and units, and writes outputs safely.

Readers report to the user in two kinds of sentence. An "account" says how a file was interpreted: its encoding, sheet,
columns or units. A "note" is a warning that something was changed, assumed or left out.
"""
