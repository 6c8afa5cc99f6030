! The C interface of swarmfac for Fortran 2008; swarmfac.h describes each function. Compile this
! file with your program. Handles are of type(c_ptr), and modes are numbered from 0.
module swarmfac
  use, intrinsic :: iso_c_binding
  implicit none

  integer(c_int), parameter :: swarmfac_ok = 0, swarmfac_failure = 1, swarmfac_bad_input = 2, &
                               swarmfac_out_of_memory = 3
  integer(c_int), parameter :: swarmfac_float64 = 0, swarmfac_float32 = 1, swarmfac_int16 = 2, &
                               swarmfac_uint16 = 3, swarmfac_uint8 = 4
  integer(c_int), parameter :: swarmfac_c_order = 0, swarmfac_fortran_order = 1
  integer(c_int), parameter :: swarmfac_weight = 0, swarmfac_uncertainty = 1

  ! Text that goes in must end with c_null_char. Read text that comes out with swarmfac_string.
  interface
    type(c_ptr) function swarmfac_version() bind(c)
      import
    end function

    type(c_ptr) function swarmfac_last_error() bind(c)
      import
    end function

    integer(c_int) function swarmfac_tensor_dense(data, type, order, shape, layout, observed, &
                                                  tensor) bind(c)
      import
      type(c_ptr), value :: data, observed
      integer(c_int), value :: type, order, layout
      integer(c_int64_t), intent(in) :: shape(*)
      type(c_ptr), intent(out) :: tensor
    end function

    integer(c_int) function swarmfac_tensor_sparse(values, indices, count, order, shape, &
                                                   index_base, tensor) bind(c)
      import
      type(c_ptr), value :: values, indices
      integer(c_int64_t), value :: count
      integer(c_int), value :: order, index_base
      integer(c_int64_t), intent(in) :: shape(*)
      type(c_ptr), intent(out) :: tensor
    end function

    integer(c_int) function swarmfac_tensor_set_absent_missing(tensor, missing) bind(c)
      import
      type(c_ptr), value :: tensor
      integer(c_int), value :: missing
    end function

    integer(c_int) function swarmfac_tensor_set_weights(tensor, values, type, kind) bind(c)
      import
      type(c_ptr), value :: tensor, values
      integer(c_int), value :: type, kind
    end function

    subroutine swarmfac_tensor_free(tensor) bind(c)
      import
      type(c_ptr), value :: tensor
    end subroutine

    integer(c_int) function swarmfac_options_new(options) bind(c)
      import
      type(c_ptr), intent(out) :: options
    end function

    subroutine swarmfac_options_free(options) bind(c)
      import
      type(c_ptr), value :: options
    end subroutine

    type(c_ptr) function swarmfac_option_name(index) bind(c)
      import
      integer(c_int), value :: index
    end function

    type(c_ptr) function swarmfac_option_help(index) bind(c)
      import
      integer(c_int), value :: index
    end function

    integer(c_int) function swarmfac_options_set(options, name, value) bind(c)
      import
      type(c_ptr), value :: options
      character(kind=c_char), intent(in) :: name(*), value(*)
    end function

    integer(c_int) function swarmfac_options_get(options, name, value, capacity) bind(c)
      import
      type(c_ptr), value :: options
      character(kind=c_char), intent(in) :: name(*)
      character(kind=c_char), intent(out) :: value(*)
      integer(c_int64_t), value :: capacity
    end function

    integer(c_int) function swarmfac_options_set_callback(options, callback, context) bind(c)
      import
      type(c_ptr), value :: options, context
      type(c_funptr), value :: callback
    end function

    integer(c_int) function swarmfac_options_add_start(options, order, shape, rank, weights, &
                                                       factors, layout) bind(c)
      import
      type(c_ptr), value :: options, weights
      integer(c_int), value :: order, rank, layout
      integer(c_int64_t), intent(in) :: shape(*)
      type(c_ptr), intent(in) :: factors(*)
    end function

    subroutine swarmfac_options_cancel(options, cancelled) bind(c)
      import
      type(c_ptr), value :: options
      integer(c_int), value :: cancelled
    end subroutine

    subroutine swarmfac_options_request_checkpoint(options) bind(c)
      import
      type(c_ptr), value :: options
    end subroutine

    integer(c_int) function swarmfac_fit(tensor, options, result) bind(c)
      import
      type(c_ptr), value :: tensor, options
      type(c_ptr), intent(out) :: result
    end function

    subroutine swarmfac_result_free(result) bind(c)
      import
      type(c_ptr), value :: result
    end subroutine

    integer(c_int) function swarmfac_result_weights(result, weights, capacity) bind(c)
      import
      type(c_ptr), value :: result
      real(c_double), intent(out) :: weights(*)
      integer(c_int64_t), value :: capacity
    end function

    integer(c_int) function swarmfac_result_factor(result, mode, layout, factor, capacity) bind(c)
      import
      type(c_ptr), value :: result
      integer(c_int), value :: mode, layout
      real(c_double), intent(out) :: factor(*)
      integer(c_int64_t), value :: capacity
    end function

    integer(c_int) function swarmfac_result_init_components(result, components, capacity) bind(c)
      import
      type(c_ptr), value :: result
      integer(c_int), intent(out) :: components(*)
      integer(c_int64_t), value :: capacity
    end function

    integer(c_int) function swarmfac_result_number(result, name, value) bind(c)
      import
      type(c_ptr), value :: result
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), intent(out) :: value
    end function

    type(c_ptr) function swarmfac_result_stop_reason(result) bind(c)
      import
      type(c_ptr), value :: result
    end function

    type(c_ptr) function swarmfac_result_warning(result, index) bind(c)
      import
      type(c_ptr), value :: result
      integer(c_int), value :: index
    end function
  end interface

contains

  ! A copy of C text, which is empty for a null pointer.
  function swarmfac_string(address) result(text)
    type(c_ptr), intent(in) :: address
    character(len=:), allocatable :: text
    character(kind=c_char), pointer :: letters(:)
    interface
      integer(c_size_t) function strlen(string) bind(c)
        import
        type(c_ptr), value :: string
      end function
    end interface

    text = ''
    if (.not. c_associated(address)) return
    call c_f_pointer(address, letters, [strlen(address)])
    text = transfer(letters, repeat(' ', size(letters)))
  end function

end module
