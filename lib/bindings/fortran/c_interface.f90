! The C interface, member for member: see reactio/types.h and reactio/reactio.h.
module reactio_c_interface
  use, intrinsic :: iso_c_binding
  implicit none
  public

  integer(c_int), parameter :: kind_invalid = -1, kind_absent = 0, kind_reals = 1, &
                               kind_flags = 2, kind_uniform = 3

  type, bind(c) :: c_options
    real(c_double) :: tolerance, theta, softening, G
    type(c_ptr) :: method, precision, kernel, vector_target
    integer(c_int) :: order, threads, reproducible
    integer(c_size_t) :: max_message_bytes
    integer(c_int) :: self_check
    real(c_double) :: box(3)
  end type

  type, bind(c) :: reactio_array
    integer(c_int) :: kind = kind_absent, width = 0
    type(c_ptr) :: first(6) = c_null_ptr
    integer(c_intptr_t) :: stride = 0
    real(c_double) :: value = 0
    integer(c_int) :: components = 0
    integer(c_size_t) :: length = 0
  end type

  type, bind(c) :: c_bodies
    integer(c_size_t) :: count = 0
    type(reactio_array) :: position, mass, softening, active, previous_acceleration
  end type

  type, bind(c) :: c_points
    integer(c_size_t) :: count = 0
    type(reactio_array) :: position, softening
  end type

  type, bind(c) :: c_fields
    type(reactio_array) :: acceleration, potential, tidal
  end type

  type, bind(c) :: reactio_error_estimate
    integer(c_int64_t) :: samples = 0
    real(c_double) :: mean = 0, percentile_99 = 0, worst = 0
  end type

  type, bind(c) :: c_report
    integer(c_int64_t) :: bodies
    integer(c_int) :: ranks, threads, order, warning_count
    type(c_ptr) :: warnings, vector_target, precision
    real(c_double) :: seconds, phase_seconds(7)
    integer(c_int64_t) :: cell_cell, cell_body, body_body, coincident_bodies
    real(c_double) :: imbalance
    integer(c_int64_t) :: bodies_moved, bytes_sent, peak_bytes
    type(reactio_error_estimate) :: self_check
  end type

  interface
    integer(c_int) function c_create(comm, options, size, solver) &
        bind(c, name="reactio_create_fortran_sized")
      import
      integer(c_int), intent(in), optional :: comm
      type(c_options), intent(in) :: options
      integer(c_size_t), value :: size
      type(c_ptr), intent(out) :: solver
    end function

    subroutine c_destroy(solver) bind(c, name="reactio_destroy")
      import
      type(c_ptr), value :: solver
    end subroutine

    integer(c_int) function c_compute(solver, bodies, bodies_size, fields, fields_size) &
        bind(c, name="reactio_compute_sized")
      import
      type(c_ptr), value :: solver
      type(c_bodies) :: bodies
      type(c_fields) :: fields
      integer(c_size_t), value :: bodies_size, fields_size
    end function

    integer(c_int) function c_set_sources(solver, sources, size) &
        bind(c, name="reactio_set_sources_sized")
      import
      type(c_ptr), value :: solver
      type(c_bodies) :: sources
      integer(c_size_t), value :: size
    end function

    integer(c_int) function c_field_at(solver, points, points_size, fields, fields_size) &
        bind(c, name="reactio_field_at_sized")
      import
      type(c_ptr), value :: solver
      type(c_points) :: points
      type(c_fields) :: fields
      integer(c_size_t), value :: points_size, fields_size
    end function

    integer(c_int) function c_check(solver, bodies, size, acceleration, samples, estimate) &
        bind(c, name="reactio_check_sized")
      import
      type(c_ptr), value :: solver
      type(c_bodies) :: bodies
      type(reactio_array) :: acceleration
      integer(c_size_t), value :: size, samples
      type(reactio_error_estimate), intent(inout) :: estimate
    end function

    integer(c_int) function c_forget(solver) bind(c, name="reactio_forget")
      import
      type(c_ptr), value :: solver
    end function

    type(c_ptr) function c_message(solver) bind(c, name="reactio_message")
      import
      type(c_ptr), value :: solver
    end function

    type(c_ptr) function c_last_report(solver) bind(c, name="reactio_last_report")
      import
      type(c_ptr), value :: solver
    end function

    type(c_ptr) function c_owners(solver, count) bind(c, name="reactio_owners")
      import
      type(c_ptr), value :: solver
      integer(c_size_t), intent(out) :: count
    end function

    type(c_ptr) function c_vector_target(index) bind(c, name="reactio_vector_target")
      import
      integer(c_int), value :: index
    end function

    type(c_ptr) function c_version() bind(c, name="reactio_version")
      import
    end function

    integer(c_size_t) function c_strlen(text) bind(c, name="strlen")
      import
      type(c_ptr), value :: text
    end function
  end interface

contains

  ! Empty for a null pointer.
  function from_c_string(address) result(text)
    type(c_ptr), intent(in) :: address
    character(:), allocatable :: text
    character(kind=c_char), pointer :: letters(:)

    text = ""
    if (c_associated(address)) then
      call c_f_pointer(address, letters, [c_strlen(address)])
      text = transfer(letters, repeat(" ", size(letters)))
    end if
  end function

end module
