"""What every stage uses: array types, checked tables, linear systems and child processes."""
