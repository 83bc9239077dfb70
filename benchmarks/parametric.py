"""What a section with parameters costs, against the same section in plain numbers."""

import time

import numpy as np

import mrbrake
from mrbrake.model.examples import family_examples
from tests.support import as_custom

REPEATS = 25

if __name__ == "__main__":
    print("| family | with parameters, ms | in plain numbers, ms | ratio |\n|---|---|---|---|")
    for name, path in family_examples().items():
        times = []
        for gap in np.linspace(0.45, 0.55, REPEATS).tolist():  # each is a new section, so no cache serves
            case = mrbrake.load(path, {"geometry.parameters.gap_mm": gap})
            for tables in (case.to_dict(), as_custom(case, rotor=list(case.geometry.rotor)).to_dict()):
                tables["geometry"]["shaft_bore_radius_mm"] = 0
                start = time.perf_counter()
                mrbrake.solve(mrbrake.Case(tables)).numbers()
                times.append(time.perf_counter() - start)
        named, plain = 1e3 * np.median(np.reshape(times, (-1, 2)), axis=0)
        print(f"| {name} | {named:.0f} | {plain:.0f} | {named / plain:.2f} |")
