#!/usr/bin/env bash
# What the tests that are shell scripts share. They source it.

fail() {
    echo "FAILED: $*" >&2
    exit 1
}

# prepare_mpi FOLDER: ranks may outnumber cores, start quickly, keep their files in the folder, and
# are ended if they hang.
prepare_mpi() {
    export OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader \
        OMPI_MCA_btl_vader_single_copy_mechanism=none OMPI_MCA_plm=isolated \
        OMPI_MCA_orte_tmpdir_base=$1 MPIEXEC_TIMEOUT=120
    ((EUID != 0)) || export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
}
