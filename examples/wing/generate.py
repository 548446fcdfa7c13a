"""Makes coarse.csv, fine.csv and test.csv beside this file: python examples/wing/generate.py"""

import argparse
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import openmdao.api as om
from numpy.typing import NDArray
from openaerostruct.aerodynamics.aero_groups import AeroPoint
from openaerostruct.geometry.geometry_group import Geometry
from openaerostruct.meshing.mesh_generator import generate_mesh
from scipy.stats import qmc

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Input:
    """A column's range, and the entry of the OpenMDAO variable that it sets."""

    low: float
    high: float
    variable: str
    index: int = 0


@dataclass(frozen=True)
class Mesh:
    """Panels on one half of the wing."""

    chordwise: int
    spanwise: int


@dataclass(frozen=True)
class TablePlan:
    file: str
    mesh: Mesh
    rows: int
    seed: int


# OpenAeroStruct orders the control points of a half wing from tip to root.
INPUTS = {
    "alpha": Input(0, 6, "alpha"),
    "mach": Input(0.5, 0.8, "Mach_number"),
    "span": Input(24, 36, "wing.span"),
    "sweep": Input(10, 35, "wing.sweep"),
    "taper": Input(0.2, 0.6, "wing.taper"),
    "dihedral": Input(0, 8, "wing.dihedral"),
    "twist_root": Input(0, 4, "wing.twist_cp", 2),
    "twist_mid": Input(-2, 2, "wing.twist_cp", 1),
    "twist_tip": Input(-4, 0, "wing.twist_cp", 0),
    "thickness_root": Input(0.11, 0.16, "wing.t_over_c_cp", 1),
    "thickness_tip": Input(0.08, 0.12, "wing.t_over_c_cp", 0),
}
LOW = np.array([one.low for one in INPUTS.values()])
HIGH = np.array([one.high for one in INPUTS.values()])

# The entry of each result that is kept: of the three moments, pitch.
OUTPUTS = {"CL": 0, "CD": 0, "CM": 1}
DERIVATIVES = [f"d{output}/d{name}" for output in OUTPUTS for name in INPUTS]

ROOT_CHORD = 5.0
COARSE = Mesh(chordwise=1, spanwise=4)
FINE = Mesh(chordwise=4, spanwise=24)
TABLES = [
    TablePlan("coarse.csv", COARSE, rows=100, seed=1),
    TablePlan("fine.csv", FINE, rows=15, seed=2),
    TablePlan("test.csv", FINE, rows=100, seed=3),
]


def wing_surface(mesh: Mesh) -> dict[str, object]:
    """A flat rectangle, which the design variables then shape."""
    nodes = generate_mesh(
        {
            "wing_type": "rect",
            "symmetry": True,
            "num_x": mesh.chordwise + 1,
            "num_y": 2 * mesh.spanwise + 1,
            "span": 30.0,
            "root_chord": ROOT_CHORD,
            "span_cos_spacing": 0.0,
        }
    )
    # Moments are taken about the origin, so the root's quarter chord goes there.
    nodes[:, :, 0] -= nodes[0, -1, 0] + ROOT_CHORD / 4
    return {
        "name": "wing",
        "mesh": nodes,
        "symmetry": True,
        "S_ref_type": "projected",
        "span": 30.0,
        "sweep": 0.0,
        "taper": 1.0,
        "dihedral": 0.0,
        "twist_cp": np.zeros(3),
        "t_over_c_cp": np.full(2, 0.12),
        "c_max_t": 0.3,
        "k_lam": 0.05,
        "CL0": 0.0,
        "CD0": 0.0,
        "with_viscous": True,
        "with_wave": True,
    }


def wing_problem(mesh: Mesh) -> om.Problem:
    """A compressible vortex-lattice analysis with friction and wave drag, set up for adjoints."""
    surface = wing_surface(mesh)
    flow = om.IndepVarComp()
    flow.add_output("alpha", 0.0, units="deg")
    flow.add_output("Mach_number", 0.7)
    flow.add_output("re", 5e6, units="1/m")
    flow.add_output("cg", np.zeros(3), units="m")
    # Speed and density cancel out of the coefficients.
    flow.add_output("v", 200.0, units="m/s")
    flow.add_output("rho", 0.4, units="kg/m**3")

    problem = om.Problem(reports=False)
    model = problem.model
    model.add_subsystem("flow", flow, promotes=["*"])
    model.add_subsystem("wing", Geometry(surface=surface))
    model.add_subsystem(
        "aero",
        AeroPoint(surfaces=[surface], compressible=True),
        promotes_inputs=["alpha", "Mach_number", "re", "cg", "v", "rho"],
        promotes_outputs=list(OUTPUTS),
    )
    model.connect("wing.mesh", ["aero.wing.def_mesh", "aero.aero_states.wing_def_mesh"])
    model.connect("wing.t_over_c", "aero.wing_perf.t_over_c")
    problem.setup(mode="rev")
    return problem


def solve(problem: om.Problem, design: Array) -> Array:
    for one, value in zip(INPUTS.values(), design):
        problem.set_val(one.variable, value, indices=one.index)
    problem.run_model()
    return np.array([problem.get_val(name)[entry] for name, entry in OUTPUTS.items()])


def adjoint(problem: om.Problem) -> Array:
    """The Jacobian (outputs × inputs) at the design that was solved last."""
    variables = list(dict.fromkeys(one.variable for one in INPUTS.values()))
    totals = problem.compute_totals(of=list(OUTPUTS), wrt=variables)
    return np.array(
        [
            [totals[name, one.variable][entry, one.index] for one in INPUTS.values()]
            for name, entry in OUTPUTS.items()
        ]
    )


def central_differences(problem: om.Problem, design: Array) -> Array:
    steps = np.diag(1e-4 * (HIGH - LOW))
    changes = [solve(problem, design + step) - solve(problem, design - step) for step in steps]
    return np.transpose(changes) / (2 * steps.diagonal())


def designs(plan: TablePlan) -> Array:
    """A Latin hypercube, rounded so that the table prints exactly what was run."""
    unit = qmc.LatinHypercube(len(INPUTS), seed=plan.seed).random(plan.rows)
    return np.round(qmc.scale(unit, LOW, HIGH), 5)


def generate(plan: TablePlan) -> None:
    started = time.perf_counter()
    problem = wing_problem(plan.mesh)
    rows = [[*design, *solve(problem, design), *adjoint(problem).flat] for design in designs(plan)]
    header = ",".join([*INPUTS, *OUTPUTS, *DERIVATIVES])
    # Adding zero turns −0 into 0.
    table = np.array(rows) + 0.0
    np.savetxt(Path(__file__).with_name(plan.file), table, "%.9g", ",", header=header, comments="")
    print(f"{plan.file}: {plan.rows} rows, in {time.perf_counter() - started:.0f} s")


def check(plan: TablePlan) -> None:
    """Compares changes over each input's range, so that all the inputs share one scale."""
    problem = wing_problem(plan.mesh)
    gaps = []
    for design in designs(plan)[:3]:
        solve(problem, design)
        exact = adjoint(problem) * (HIGH - LOW)
        differenced = central_differences(problem, design) * (HIGH - LOW)
        gaps.append(np.abs(exact - differenced) / np.abs(exact).max(axis=1, keepdims=True))
    worst = np.max(gaps, axis=0)
    column = DERIVATIVES[worst.argmax()]
    print(f"{plan.file}: the largest gap is {worst.max():.1e} of its gradient, in {column}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--check", action="store_true", help="compare adjoints with differences, and write nothing"
    )
    action = check if parser.parse_args().check else generate
    every_design = np.vstack([designs(plan) for plan in TABLES])
    if len(np.unique(every_design, axis=0)) < len(every_design):
        raise SystemExit("A design occurs twice. Give each table its own seed.")
    for plan in TABLES:
        action(plan)


if __name__ == "__main__":
    main()
