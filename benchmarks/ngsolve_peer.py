"""The same problem in NGSolve, driven for speed, as the yardstick of benchmarks/speed.py.

It solves the half model where there is one, reads the material tables with NumPy at the quadrature points,
and updates one sparse Cholesky factorisation in place. It paints the section with mrbrake's own code, and gives
torque and flux linkage only: no error estimate, no reluctance network.
"""

from dataclasses import dataclass

import ngsolve as ngs
import numpy as np
from netgen.geom2d import SplineGeometry
from ngsolve.comp import IntegrationRuleSpace

from mrbrake.geometry.layout import lay_out, locate, outline_bends
from mrbrake.model.build import brake_on

ngs.SetNumThreads(1)
ngs.ngsglobals.msg_level = 0


@dataclass(frozen=True)
class Settings:
    order: int
    grading: float  # Netgen's: the higher, the faster elements grow
    corner: float | None  # element size at the corners of iron, in gap widths
    layers: int  # of geometric (hp) refinement into those corners
    air_box: float = 6


class Peer:
    """A loaded case as points, lines and domains, in mm."""

    def __init__(self, case):
        layout = self.layout = lay_out(case.geometry.section())
        brake = self.brake = brake_on(case, layout)
        self.current = case.operation.current_A
        vertices, self.segments, sides = layout.edges()
        self.points = self.meshed_points = vertices * 1e3
        labels = np.vstack([layout.region, layout.gap]).T
        _, self.face, domain = np.unique(labels, axis=0, return_index=True, return_inverse=True)
        self.air = len(self.face) + 1
        domain = np.append(domain + 1, self.air)
        start, end = vertices[self.segments.T]
        left = (start + end) / 2 + 1e-7 * (end - start)[:, ::-1] * [-1, 1] / np.hypot(*(end - start).T)[
            :, None
        ]
        first_is_left = locate(layout.faces, left) == sides[:, 0]
        self.sides = np.where(first_is_left[:, None], domain[sides], domain[sides[:, ::-1]]).tolist()
        self.gap_weight = np.append(brake.gap_weight[layout.gap].sum(axis=0)[self.face], 0)
        self.turn_density = np.append(brake.turn_density[layout.region[0, self.face]], 0)
        self.material = np.array([*(layout.material[face] for face in self.face), "air"])
        self.width = min(gap.width for gap in layout.section.gaps) * 1e3
        iron = np.isin(np.append(layout.material, "air"), brake.iron)[sides]
        self.is_corner = bends(vertices, self.segments[iron[:, 0] != iron[:, 1]], layout.parity)

    def mesh(self, settings):
        geometry, folded = SplineGeometry(), self.layout.parity
        for point, is_corner in zip(self.points, self.is_corner, strict=True):
            size = settings.corner * self.width if is_corner and settings.corner else 1e9
            geometry.AppendPoint(*point, maxh=size, hpref=float(is_corner))
        plane = "natural" if folded == 1 else "zero"
        for (a, b), (left, right) in zip(self.segments.tolist(), self.sides, strict=True):
            on_axis, on_plane = not self.points[[a, b], 0].any(), folded and not self.points[[a, b], 1].any()
            if on_axis or on_plane:
                left, right = (0 if side == self.air else side for side in (left, right))
            name = "zero" if on_axis else plane if on_plane else "inner"
            geometry.Append(["line", a, b], leftdomain=int(left), rightdomain=int(right), bc=name)
        far = settings.air_box * self.layout.size * 1e3
        axis = np.flatnonzero(self.points[:, 0] == 0)
        top, bottom = (int(axis[pick(self.points[axis, 1])]) for pick in (np.argmax, np.argmin))
        if folded:
            start = int(np.argmax(np.where(self.points[:, 1] == 0, self.points[:, 0], -1)))
            frame = [(far, 0), (far, far), (0, far)]
        else:
            start, frame = bottom, [(0, -far), (far, -far), (far, far), (0, far)]
        chain = [start, *(geometry.AppendPoint(*point) for point in frame), top]
        for i in range(len(chain) - 1):
            name = plane if folded and i == 0 else "zero"
            geometry.Append(["line", chain[i], chain[i + 1]], leftdomain=self.air, rightdomain=0, bc=name)
        mesh = geometry.GenerateMesh(grading=settings.grading, segmentsperedge=0.2, optsteps2d=1)
        mesh.Scale(1e-3)
        mesh = ngs.Mesh(mesh)
        if settings.layers:
            mesh.RefineHP(settings.layers, factor=0.25)
        return mesh

    def moved(self, before):
        """The mesh of a like section, deformed to this one by stretching each axis between the section's coordinates."""
        mesh, self.meshed_points = before.solved_mesh, before.meshed_points
        if np.array_equal(self.points, before.points):
            return mesh
        nodes, deformation = mesh.ngmesh.Coordinates(), ngs.GridFunction(ngs.VectorH1(mesh, order=1))
        for axis, part in enumerate(deformation.components):
            old, first = np.unique(1e-3 * self.meshed_points[:, axis], return_index=True)
            shift = 1e-3 * self.points[first, axis] - old
            part.vec.FV().NumPy()[:] = np.interp(nodes[:, axis], [*old, nodes[:, axis].max()], [*shift, 0])
        mesh.SetDeformation(deformation)
        return mesh

    def solve(self, settings, before=None):
        """Yield torque, flux linkage and the number of unknowns. It starts from the mesh and field of the peer `before`."""
        mesh, current = (
            self.moved(before) if before else self.mesh(settings),
            self.current,
        )
        space = before.psi.space if before else ngs.H1(mesh, order=settings.order, dirichlet="zero")
        points = self.point_space = (
            before.point_space if before else IntegrationRuleSpace(mesh, order=settings.order)
        )
        rules = points.GetIntegrationRules()
        dx = ngs.dx(intrules=rules)
        mapped = mesh.MapToAllElements(rules, ngs.VOL)
        domain = mesh.ngmesh.Elements2D().NumPy()["index"][mapped["nr"]] - 1
        r = ngs.x(mapped)[:, 0]
        area = ngs.LinearForm(points.TestFunction() * dx).Assemble().vec.FV().NumPy().copy()
        groups = [
            (self.brake.materials[name].bh, np.flatnonzero((self.material == name)[domain]))
            for name in set(self.material)
        ]

        u, v = space.TnT()
        psi = ngs.GridFunction(space)
        if before:
            psi.vec.data = before.psi.vec
        self.solved_mesh, self.psi = mesh, psi
        tensor = [ngs.GridFunction(points) for _ in range(3)]
        du, dv = ngs.grad(u), ngs.grad(v)
        coefficient = ngs.CF((tensor[0], tensor[1], tensor[1], tensor[2]), dims=(2, 2))
        tangent = ngs.BilinearForm(((coefficient * du) * dv).Compile() * dx, symmetric=True)
        flux = [ngs.GridFunction(points) for _ in range(2)]
        internal = ngs.LinearForm(ngs.CF(tuple(flux)) * dv * dx)
        density = ngs.CF(self.turn_density.tolist())
        load = ngs.LinearForm(density * v * dx).Assemble().vec
        gradient = ngs.grad(psi)

        def respond():
            g = gradient(mapped)
            B = np.maximum(np.hypot(*g.T) / r, 1e-30)
            H, slope, energy = np.empty((3, len(B)))
            for curve, where in groups:
                H[where], slope[where] = curve.evaluate(B[where])
                energy[where] = curve.energy_density(B[where])
            return g, B, H / B, slope, energy @ (area * r) - current * ngs.InnerProduct(load, psi.vec)

        g, B, nu, slope, energy = respond()
        residual, step, inverse = load.CreateVector(), load.CreateVector(), None
        for _ in range(60):
            directed = (slope - nu) / (B * r) ** 2
            for field, (i, j) in zip(tensor, [(0, 0), (0, 1), (1, 1)], strict=True):
                field.vec.FV().NumPy()[:] = (nu * (i == j) + directed * g[:, i] * g[:, j]) / r
            for i, field in enumerate(flux):
                field.vec.FV().NumPy()[:] = nu * g[:, i] / r
            tangent.Assemble()
            residual.data = current * load - internal.Assemble().vec
            if inverse is None:
                inverse = tangent.mat.Inverse(space.FreeDofs(), inverse="sparsecholesky")
            else:
                inverse.Update()
            step.data = inverse * residual
            decrement, before, length = ngs.InnerProduct(step, residual), energy, 1.0
            psi.vec.data += step
            while (state := respond())[-1] > before - 0.1 * length * decrement and length > 1e-6:
                length /= 2
                psi.vec.data -= length * step
            g, B, nu, slope, energy = state
            if decrement < 1e-4 * abs(energy):
                break
        weight = self.gap_weight[domain]
        sheared = weight > 0
        torque = (weight * area * r**2)[sheared] @ self.brake.fluid.yield_stress(B[sheared])
        return torque, 2 * np.pi * len(self.layout.region) * ngs.InnerProduct(load, psi.vec), space.ndof


def bends(vertices, outline, folded):
    pull = outline_bends(vertices, outline)[1]
    return (np.hypot(*pull.T) > 0.5) & ~(bool(folded) & (vertices[:, 1] == 0))
