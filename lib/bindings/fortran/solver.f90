! The solver, with every array given as a view. A call that is given no `stat` stops on an error.
module reactio_solvers
  use mpi_f08, only: MPI_Comm
  use reactio_c_interface
  implicit none
  private
  public :: reactio_create, reactio_destroy, reactio_compute, reactio_set_sources, &
            reactio_field_at, reactio_check, reactio_forget, reactio_message, reactio_owners

  integer, parameter, public :: reactio_ok = 0, reactio_bad_option = 1, reactio_bad_input = 2, &
                                reactio_out_of_memory = 3, reactio_internal_error = 4

  type, public :: reactio_solver
    type(c_ptr) :: handle = c_null_ptr  ! The C interface's reactio_solver*.
  end type

  type, public :: reactio_options
    real(c_double) :: tolerance = 1d-3
    real(c_double) :: theta = 0
    integer :: order = 0
    character(32) :: method = "mutual"
    character(32) :: precision = "auto"
    character(32) :: kernel = "plummer"
    real(c_double) :: softening = 0
    real(c_double) :: G = 1
    logical :: reproducible = .false.
    integer :: threads = 0
    character(32) :: vector_target = ""
    integer(c_size_t) :: max_message_bytes = 2**30
    logical :: self_check = .true.
    real(c_double) :: box(3) = 0
  end type

  interface reactio_create
    module procedure create_with_type, create_with_integer, create_local
  end interface
  interface reactio_compute
    module procedure compute
  end interface
  interface reactio_set_sources
    module procedure set_sources
  end interface
  interface reactio_field_at
    module procedure field_at
  end interface
  interface reactio_check
    module procedure check
  end interface

contains

  subroutine create_with_type(solver, comm, options, stat)
    type(reactio_solver), intent(inout) :: solver
    type(MPI_Comm), intent(in) :: comm
    type(reactio_options), intent(in), optional :: options
    integer, intent(out), optional :: stat

    call create(solver, options, stat, int(comm%MPI_VAL, c_int))
  end subroutine

  subroutine create_with_integer(solver, comm, options, stat)
    type(reactio_solver), intent(inout) :: solver
    integer, intent(in) :: comm
    type(reactio_options), intent(in), optional :: options
    integer, intent(out), optional :: stat

    call create(solver, options, stat, int(comm, c_int))
  end subroutine

  subroutine create_local(solver, options, stat)
    type(reactio_solver), intent(inout) :: solver
    type(reactio_options), intent(in), optional :: options
    integer, intent(out), optional :: stat

    call create(solver, options, stat)
  end subroutine

  subroutine create(solver, options, stat, comm)
    type(reactio_solver), intent(inout) :: solver
    type(reactio_options), intent(in), optional :: options
    integer, intent(out), optional :: stat
    integer(c_int), intent(in), optional :: comm
    type(reactio_options) :: given
    type(c_options) :: translated
    character(len(given%method) + 1, c_char), target :: method, precision, kernel, vector_target

    if (present(options)) given = options
    method = trim(given%method)//c_null_char
    precision = trim(given%precision)//c_null_char
    kernel = trim(given%kernel)//c_null_char
    vector_target = trim(given%vector_target)//c_null_char
    translated = c_options(given%tolerance, given%theta, given%softening, given%G, c_loc(method), &
                           c_loc(precision), c_loc(kernel), c_loc(vector_target), given%order, &
                           given%threads, merge(1, 0, given%reproducible), &
                           given%max_message_bytes, merge(1, 0, given%self_check), given%box)
    call reactio_destroy(solver)
    call conclude(c_create(comm, translated, c_sizeof(translated), solver%handle), solver, stat)
  end subroutine

  subroutine reactio_destroy(solver)
    type(reactio_solver), intent(inout) :: solver

    call c_destroy(solver%handle)
    solver%handle = c_null_ptr
  end subroutine

  ! Outputs have no intent: under intent(in), gfortran assumes that what they point to is unchanged.
  subroutine compute(solver, position, mass, acceleration, potential, tidal, softening, active, &
                     previous_acceleration, stat)
    type(reactio_solver), intent(inout) :: solver
    type(reactio_array), intent(in) :: position, mass
    type(reactio_array), optional :: acceleration, potential, tidal
    type(reactio_array), intent(in), optional :: softening, active, previous_acceleration
    integer, intent(out), optional :: stat
    type(c_bodies) :: bodies
    type(c_fields) :: fields

    bodies = c_bodies(position%length, position, mass, or_absent(softening), or_absent(active), &
                      or_absent(previous_acceleration))
    fields = c_fields(or_absent(acceleration), or_absent(potential), or_absent(tidal))
    call conclude(c_compute(solver%handle, bodies, c_sizeof(bodies), fields, c_sizeof(fields)), &
                  solver, stat)
  end subroutine

  subroutine set_sources(solver, position, mass, softening, stat)
    type(reactio_solver), intent(inout) :: solver
    type(reactio_array), intent(in) :: position, mass
    type(reactio_array), intent(in), optional :: softening
    integer, intent(out), optional :: stat
    type(c_bodies) :: bodies

    bodies = c_bodies(position%length, position, mass, or_absent(softening), or_absent(), &
                      or_absent())
    call conclude(c_set_sources(solver%handle, bodies, c_sizeof(bodies)), solver, stat)
  end subroutine

  subroutine field_at(solver, position, acceleration, potential, tidal, softening, stat)
    type(reactio_solver), intent(inout) :: solver
    type(reactio_array), intent(in) :: position
    type(reactio_array), optional :: acceleration, potential, tidal
    type(reactio_array), intent(in), optional :: softening
    integer, intent(out), optional :: stat
    type(c_points) :: points
    type(c_fields) :: fields

    points = c_points(position%length, position, or_absent(softening))
    fields = c_fields(or_absent(acceleration), or_absent(potential), or_absent(tidal))
    call conclude(c_field_at(solver%handle, points, c_sizeof(points), fields, c_sizeof(fields)), &
                  solver, stat)
  end subroutine

  subroutine check(solver, position, mass, acceleration, estimate, samples, softening, active, stat)
    type(reactio_solver), intent(inout) :: solver
    type(reactio_array), intent(in) :: position, mass, acceleration
    type(reactio_error_estimate), intent(out) :: estimate
    integer, intent(in), optional :: samples
    type(reactio_array), intent(in), optional :: softening, active
    integer, intent(out), optional :: stat
    type(c_bodies) :: bodies
    integer(c_size_t) :: wanted

    wanted = 1000
    if (present(samples)) wanted = max(samples, 0)
    bodies = c_bodies(position%length, position, mass, or_absent(softening), or_absent(active), &
                      or_absent())
    call conclude(c_check(solver%handle, bodies, c_sizeof(bodies), acceleration, wanted, &
                          estimate), solver, stat)
  end subroutine

  subroutine reactio_forget(solver, stat)
    type(reactio_solver), intent(inout) :: solver
    integer, intent(out), optional :: stat

    call conclude(c_forget(solver%handle), solver, stat)
  end subroutine

  function reactio_message(solver) result(message)
    type(reactio_solver), intent(in) :: solver
    character(:), allocatable :: message

    message = from_c_string(c_message(solver%handle))
  end function

  function reactio_owners(solver) result(owners)
    type(reactio_solver), intent(in) :: solver
    integer, allocatable :: owners(:)
    integer(c_int), pointer :: ranks(:)
    integer(c_size_t) :: count
    type(c_ptr) :: address

    address = c_owners(solver%handle, count)
    allocate (owners(count))
    if (count > 0) then
      call c_f_pointer(address, ranks, [count])
      owners(:) = ranks
    end if
  end function

  type(reactio_array) function or_absent(array)
    type(reactio_array), intent(in), optional :: array

    or_absent = reactio_array()
    if (present(array)) or_absent = array
  end function

  ! As with Fortran's own statements, a caller who does not ask for the status wants to stop.
  subroutine conclude(status, solver, stat)
    integer(c_int), intent(in) :: status
    type(reactio_solver), intent(in) :: solver
    integer, intent(out), optional :: stat
    character(:), allocatable :: message

    if (present(stat)) then
      stat = status
    else if (status /= reactio_ok) then
      message = "reactio: "//reactio_message(solver)
      error stop message
    end if
  end subroutine

end module
