#ifndef SWARMFAC_MPI_H
#define SWARMFAC_MPI_H

/* Fits on MPI ranks. Link swarmfac::c_mpi in place of swarmfac::c: it holds all of that too.
 *
 * The functions are collective. They call MPI only from the calling thread, and on a duplicate of
 * the communicator. All ranks get the same result, or all fail. */

#include <mpi.h>

#include "swarmfac.h"

#ifdef __cplusplus
extern "C" {
#endif

/* swarmfac_fit() with the particles spread over the ranks, each of which passes the whole tensor.
 */
swarmfac_status swarmfac_mpi_fit(MPI_Comm communicator, const swarmfac_tensor* tensor,
                                 const swarmfac_options* options, swarmfac_result** result);

/* The same for a tensor that is split over the ranks. Each group of `split` consecutive ranks, or
 * with 0 all of them, holds one copy.
 *
 * A dense `part` is this rank's box of a tensor of `whole_shape`, and is not copied. Its first
 * entry has the indices `origin` there, counted from 0. A sparse part has the whole shape and any
 * share of the entries, and both arrays are then NULL. */
swarmfac_status swarmfac_mpi_fit_split(MPI_Comm communicator, const swarmfac_tensor* part,
                                       const int64_t* whole_shape, const int64_t* origin, int split,
                                       const swarmfac_options* options, swarmfac_result** result);

/* The two with a Fortran communicator, for swarmfac_mpi.f90. */
swarmfac_status swarmfac_mpi_fit_f(MPI_Fint communicator, const swarmfac_tensor* tensor,
                                   const swarmfac_options* options, swarmfac_result** result);
swarmfac_status swarmfac_mpi_fit_split_f(MPI_Fint communicator, const swarmfac_tensor* part,
                                         const int64_t* whole_shape, const int64_t* origin,
                                         int split, const swarmfac_options* options,
                                         swarmfac_result** result);

#ifdef __cplusplus
}
#endif

#endif
