# Sourced by .ci/run: gives $python the mpi extra for this shell, unless it has that already.
#
# PyPI's PETSc and petsc4py take some ten minutes to compile, so Debian's are used. Those need the major version
# of NumPy that they were built with, which goes into a folder of its own with the rest of the extra.
if ! has_package "$python" mpi; then
    tag='import sys; print(sys.implementation.cache_tag)'
    if [ "$("$python" -c "$tag")" = "$(/usr/bin/python3 -c "$tag")" ]; then
        extra="$root/.venv/debian-petsc"
        if [ ! -d "$extra/mpi4py" ]; then
            major=$(/usr/bin/python3 -I -c 'import numpy; print(numpy.__version__.split(".")[0])')
            "$python" -m pip install --quiet --upgrade --no-warn-conflicts --target "$extra" \
                "numpy==$major.*" scipy mpi4py
        fi
        for petsc in /usr/lib/petscdir/petsc*/*-real/lib/python3/dist-packages; do :; done
        export PYTHONPATH="$extra:$petsc:$PYTHONPATH"
    else
        as_root apt-get install --yes --no-install-recommends g++ libopenblas-dev libopenmpi-dev make
        PETSC_CONFIGURE_OPTIONS="--with-fc=0 --with-debugging=0" "$python" -m pip install --editable ".[mpi]"
    fi
fi
