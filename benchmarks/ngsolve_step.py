"""A voltage step in NGSolve, as an independent check: python -m benchmarks.ngsolve_step

It shares the section and the materials' data, and nothing else: the unknown is the vector potential, NGSolve
differentiates the equations itself, and time advances by the second-order backward formula.
"""

import ngsolve as ngs
import numpy as np

import mrbrake
from benchmarks.ngsolve_peer import Peer, Settings
from tests.support import example

STEPS = 90


def response(case, resistance, duration):
    """Rows of time, flux linkage and yield torque. The last is the steady state."""
    peer = Peer(case)
    mesh = peer.mesh(Settings(3, 0.4, 1, 0, air_box=8))
    space = ngs.H1(mesh, order=3, dirichlet="zero")
    (u, v), r, potential, anchor = space.TnT(), ngs.x, ngs.GridFunction(space), ngs.GridFunction(space)
    samples = np.linspace(0, 4, 401)

    def curl(a):
        return ngs.CF((-ngs.grad(a)[1], ngs.grad(a)[0] + a / r))

    def size(a):
        return ngs.sqrt(curl(a) * curl(a) + 1e-12)

    def tabulated(values, B):
        return ngs.BSpline(2, [0, *samples, 99], [*values, values[-1]])(B)

    materials = [peer.brake.materials[name] for name in peer.material]
    conductivity, rate = ngs.CF([m.service.electrical_conductivity for m in materials]), ngs.Parameter(0)
    form = ngs.BilinearForm(space, symmetric=True)
    for name in set(peer.material):
        curve, at = peer.brake.materials[name].bh, np.maximum(samples, 1e-6)
        reluctivity = float(curve.H.y[-1]) if curve.linear else tabulated(curve.H(at) / at, size(u))
        where = ngs.Region(mesh, ngs.VOL, ngs.BitArray((peer.material == name).tolist()))
        form += (
            (reluctivity * curl(u) * curl(v) + rate * conductivity * (u - anchor) * v)
            * r
            * ngs.dx(where, bonus_intorder=2)
        )
    coil = ngs.LinearForm(ngs.CF(peer.turn_density.tolist()) * v * r * ngs.dx).Assemble().vec
    shear = (
        ngs.CF(peer.gap_weight.tolist())
        * r**2
        * tabulated(peer.brake.fluid.yield_stress(samples), size(potential))
    )
    around, residual = 2 * np.pi * len(peer.layout.region), coil.CreateVector()

    def settle():
        drop = around * rate.Get() / resistance  # amperes for each unit of change in coil · potential
        for _ in range(60):
            current = peer.current - drop * (coil.InnerProduct(potential.vec) - coil.InnerProduct(anchor.vec))
            form.Apply(potential.vec, residual)
            residual.FV().NumPy()[:] = current * coil.FV().NumPy() - residual.FV().NumPy()
            form.AssembleLinearization(potential.vec)
            inverse = form.mat.Inverse(space.FreeDofs(), inverse="sparsecholesky")
            step, of_coil = (inverse * residual).Evaluate(), (inverse * coil).Evaluate()
            step.data -= drop * coil.InnerProduct(step) / (1 + drop * coil.InnerProduct(of_coil)) * of_coil
            change = abs(
                step.InnerProduct(residual) / (peer.current * coil.InnerProduct(potential.vec) + 1e-30)
            )
            potential.vec.data += (0.5 if 0.01 < change < 1e9 else 1) * step
            if change < 1e-7:
                return around * coil.InnerProduct(potential.vec), ngs.Integrate(shear, mesh, order=8)
        raise RuntimeError("NGSolve did not converge")

    times, rows, fields = (
        duration * np.linspace(0, 1, STEPS + 1) ** 2,
        [(0, 0, 0)],
        [np.zeros(space.ndof)] * 2,
    )
    for n in range(1, STEPS + 1):
        step = times[n] - times[n - 1]
        w = step / (times[n - 1] - times[n - 2]) if n > 2 else 0
        rate.Set((1 + 2 * w) / (1 + w) / step)
        anchor.vec.FV().NumPy()[:] = ((1 + w) ** 2 * fields[-1] - w**2 * fields[-2]) / (1 + 2 * w)
        rows.append((times[n], *settle()))
        fields = [fields[-1], potential.vec.FV().NumPy().copy()]
    rate.Set(0)
    return np.array([*rows, (np.inf, *settle())])


if __name__ == "__main__":
    case = example("step-response", {"operation.current_A": 3})
    ours = mrbrake.simulate(case).figures
    halved = mrbrake.simulate(case.replace({"simulate.step_scale": 0.5})).figures
    rows = response(
        case, mrbrake.solve(case).resistance_ohm, 1.2 * max(ours["torque_time_90_s"], ours["flux_time_90_s"])
    )
    for name, column in (("flux", 1), ("torque", 2)):
        for label, level in (("63", 1 - 1 / np.e), ("90", 0.9)):
            key, theirs = (
                f"{name}_time_{label}_s",
                np.interp(level * rows[-1, column], rows[:-1, column], rows[:-1, 0]),
            )
            print(
                f"{key}: NGSolve {theirs:.5f}, mrbrake {ours[key] / theirs - 1:+.2%}, "
                f"with half the step {halved[key] / theirs - 1:+.2%}"
            )
