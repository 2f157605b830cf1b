"""`python -m studies NAME [ARGUMENTS]` runs one study."""

import sys
from importlib import import_module

# A study is a module of this package with a `main()` that reads the command line. Only the chosen one is
# imported, since some need packages that others do not.
STUDIES = {
    "benchmark": "time rksymmfoam beside OpenFOAM",
    "demo": "run the Taylor-Green vortex and compare it with the exact solution",
    "paper": "redo the figures and tables of the paper, and those of the extensions",
    "ras": "run RAS tutorials and channels, and DES, beside OpenFOAM",
    "robustness": "run seeded small cases with the defaults, beside icoFoam",
    "scaling": "count the messages of parallel runs, and project their efficiency",
    "slurm": "requeue a job twice under real Slurm, on the loopback interface",
    "validation": "run the validation cases and redraw their figures",
    "turbulence": "run turbulent flows beside pisoFoam, against measurements",
    "tutorials": "run the elbow and porousBlockage tutorials against OpenFOAM",
}


def main() -> None:
    name = sys.argv[1] if len(sys.argv) > 1 else ""
    if name not in STUDIES:
        asked = name in ("-h", "-help", "--help")
        lines = [f"  {study:12}{summary}" for study, summary in STUDIES.items()]
        usage = "\n".join(["Usage: ./Allrun [STUDY [ARGUMENTS]]", "", "Studies:", *lines])
        print(usage, file=sys.stdout if asked else sys.stderr)
        sys.exit(0 if asked else 2)
    sys.argv[:2] = [f"./Allrun {name}"]
    sys.exit(import_module(f"studies.{name}").main())


if __name__ == "__main__":
    main()
