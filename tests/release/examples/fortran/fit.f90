! Fits a tensor of rank 2, and checks an entry of the model against it.
program fit
  use, intrinsic :: iso_fortran_env, only: error_unit
  use swarmfac
  implicit none

  real(c_double), target :: x(6, 5, 4)
  real(c_double) :: error, weights(2), a(6, 2), b(5, 2), c(4, 2)
  type(c_ptr) :: tensor, options, fitted
  integer :: i, j, k

  do concurrent (i = 1:6, j = 1:5, k = 1:4)
    x(i, j, k) = i * j * k + (7 - i) * (6 - j) * (5 - k)
  end do

  call check(swarmfac_tensor_dense(c_loc(x), swarmfac_float64, 3, shape(x, c_int64_t), &
                                   swarmfac_fortran_order, c_null_ptr, tensor))
  call check(swarmfac_options_new(options))
  call check(swarmfac_options_set(options, 'rank'//c_null_char, '2'//c_null_char))
  call check(swarmfac_fit(tensor, options, fitted))

  call check(swarmfac_result_number(fitted, 'relative_error'//c_null_char, error))
  call check(swarmfac_result_weights(fitted, weights, size(weights, kind=c_int64_t)))
  call check(swarmfac_result_factor(fitted, 0, swarmfac_fortran_order, a, size(a, kind=c_int64_t)))
  call check(swarmfac_result_factor(fitted, 1, swarmfac_fortran_order, b, size(b, kind=c_int64_t)))
  call check(swarmfac_result_factor(fitted, 2, swarmfac_fortran_order, c, size(c, kind=c_int64_t)))
  print '(a, es9.2, 2a)', 'relative error', error, ', stopped by ', &
    swarmfac_string(swarmfac_result_stop_reason(fitted))

  call swarmfac_result_free(fitted)
  call swarmfac_options_free(options)
  call swarmfac_tensor_free(tensor)

  if (abs(sum(weights * a(4, :) * b(3, :) * c(2, :)) - x(4, 3, 2)) > 1e-5) error stop 'a poor fit'

contains

  subroutine check(status)
    integer(c_int), intent(in) :: status
    if (status == swarmfac_ok) return
    write (error_unit, '(a)') swarmfac_string(swarmfac_last_error())
    error stop
  end subroutine

end program
