"""Users' text, tables and workbooks, with their numerals and units, and safe writing."""
