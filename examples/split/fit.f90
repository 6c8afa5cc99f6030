! Fits a tensor of rank 2, of which each MPI rank holds some planes: mpirun -np 2 ./fit_fortran
program fit
  use, intrinsic :: iso_fortran_env, only: error_unit
  use mpi_f08
  use swarmfac_mpi
  implicit none

  real(c_double), target :: own(6, 5, 4)
  real(c_double) :: error
  integer(c_int64_t) :: whole(3), origin(3)
  type(c_ptr) :: part, options, fitted
  integer :: i, j, k, threading, rank, ranks

  call MPI_Init_thread(MPI_THREAD_FUNNELED, threading)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks)
  whole = [6, 5, 4 * ranks]
  origin = [0, 0, 4 * rank]
  do concurrent (i = 1:6, j = 1:5, k = 1:4)
    own(i, j, k) = i * j * (origin(3) + k) + (7 - i) * (6 - j) * (whole(3) + 1 - origin(3) - k)
  end do

  call require_ok(swarmfac_tensor_dense(c_loc(own), swarmfac_float64, 3, shape(own, c_int64_t), &
                                        swarmfac_fortran_order, c_null_ptr, part))
  call require_ok(swarmfac_options_new(options))
  call require_ok(swarmfac_options_set(options, 'rank'//c_null_char, '2'//c_null_char))
  call require_ok(swarmfac_mpi_fit_split(MPI_COMM_WORLD%mpi_val, part, whole, origin, 0, options, &
                                         fitted))
  call require_ok(swarmfac_result_number(fitted, 'relative_error'//c_null_char, error))
  if (rank == 0) print '(a, es9.2)', 'relative error', error

  call swarmfac_result_free(fitted)
  call swarmfac_options_free(options)
  call swarmfac_tensor_free(part)
  call MPI_Finalize()
  if (error > 1e-6) error stop 'a poor fit'

contains

  subroutine require_ok(status)
    integer(c_int), intent(in) :: status
    if (status == swarmfac_ok) return
    write (error_unit, '(a)') swarmfac_string(swarmfac_last_error())
    call MPI_Abort(MPI_COMM_WORLD, 1)
  end subroutine

end program
