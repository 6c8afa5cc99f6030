! Fits on MPI ranks for Fortran 2018; swarmfac_mpi.h describes each function. Compile this file with
! your program, after swarmfac.f90. With mpi_f08, pass a communicator's mpi_val.
module swarmfac_mpi
  use swarmfac
  implicit none

  interface
    integer(c_int) function swarmfac_mpi_fit(communicator, tensor, options, result) &
      bind(c, name='swarmfac_mpi_fit_f')
      import
      integer(c_int), value :: communicator
      type(c_ptr), value :: tensor, options
      type(c_ptr), intent(out) :: result
    end function

    ! The origin counts from 0. For a sparse part, leave out both arrays.
    integer(c_int) function swarmfac_mpi_fit_split(communicator, part, whole_shape, origin, split, &
                                                   options, result) &
      bind(c, name='swarmfac_mpi_fit_split_f')
      import
      integer(c_int), value :: communicator, split
      type(c_ptr), value :: part, options
      integer(c_int64_t), intent(in), optional :: whole_shape(*), origin(*)
      type(c_ptr), intent(out) :: result
    end function
  end interface

end module
