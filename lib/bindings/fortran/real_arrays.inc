! The body of a module for ordinary arrays of the real kind `wp`. The calls pass views of their own
! dummy arguments, which stay valid even where the compiler has made a copy of the caller's array.
  private
  public :: reactio_view, reactio_compute, reactio_set_sources, reactio_field_at, reactio_check

  interface reactio_view
    module procedure view_uniform, view_scalars, view_columns, view_member, view_array_member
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

  type(reactio_array) function view_uniform(value) result(view)
    real(wp), intent(in) :: value

    view = reactio_array(kind=kind_uniform, value=value)
  end function

  type(reactio_array) function view_scalars(x) result(view)
    real(wp), pointer, contiguous, intent(in) :: x(:)

    view = scalars(x)
  end function

  type(reactio_array) function view_columns(x) result(view)
    real(wp), pointer, contiguous, intent(in) :: x(:, :)

    view = columns(x)
  end function

  type(reactio_array) function view_member(first, count, stride) result(view)
    real(wp), pointer, intent(in) :: first
    integer, intent(in) :: count, stride

    view = strided(kind_reals, storage_size(first), 1, count)
    view%first(1) = c_loc(first)
    view%stride = stride
  end function

  type(reactio_array) function view_array_member(first, count, stride) result(view)
    real(wp), pointer, contiguous, intent(in) :: first(:)
    integer, intent(in) :: count, stride

    view = strided(kind_reals, storage_size(first), size(first), count)
    if (size(first) > 0) view%first(1) = c_loc(first)
    view%stride = stride
  end function

  type(reactio_array) function scalars(x) result(view)
    real(wp), target, optional :: x(:)

    view = reactio_array()
    if (.not. present(x)) return
    view = strided(kind_reals, storage_size(x), 1, size(x))
    if (size(x) > 0) view%first(1) = c_loc(x(1))
    if (size(x) > 1) view%stride = address_step(c_loc(x(1)), c_loc(x(2)))
  end function

  ! A column for each body.
  type(reactio_array) function columns(x) result(view)
    real(wp), target, optional :: x(:, :)
    integer :: c

    view = reactio_array()
    if (.not. present(x)) return
    view = strided(kind_reals, storage_size(x), size(x, 1), size(x, 2))
    if (view%length == 0) return
    do c = 1, min(size(x, 1), size(view%first))
      view%first(c) = c_loc(x(c, 1))
    end do
    if (size(x, 2) > 1) view%stride = address_step(c_loc(x(1, 1)), c_loc(x(1, 2)))
  end function

  type(reactio_array) function masses(mass) result(view)
    real(wp), intent(in), target :: mass(..)

    select rank (mass)
    rank (0)
      view = view_uniform(mass)
    rank (1)
      view = scalars(mass)
    rank default
      view = reactio_array(kind=kind_invalid)
    end select
  end function

  subroutine compute(solver, position, mass, acceleration, potential, tidal, softening, active, &
                     previous_acceleration, stat)
    type(reactio_solver), intent(inout) :: solver
    real(wp), intent(in), target :: position(:, :), mass(..)
    real(wp), intent(inout), target, optional :: acceleration(:, :), potential(:), tidal(:, :)
    real(wp), intent(in), target, optional :: softening(:)
    logical, intent(in), target, optional :: active(:)
    real(wp), target, optional :: previous_acceleration(:, :)  ! May be `acceleration` itself.
    integer, intent(out), optional :: stat

    call reactio_compute(solver, columns(position), masses(mass), columns(acceleration), &
                         scalars(potential), columns(tidal), scalars(softening), flags(active), &
                         columns(previous_acceleration), stat)
  end subroutine

  subroutine set_sources(solver, position, mass, softening, stat)
    type(reactio_solver), intent(inout) :: solver
    real(wp), intent(in), target :: position(:, :), mass(..)
    real(wp), intent(in), target, optional :: softening(:)
    integer, intent(out), optional :: stat

    call reactio_set_sources(solver, columns(position), masses(mass), scalars(softening), stat)
  end subroutine

  subroutine field_at(solver, position, acceleration, potential, tidal, softening, stat)
    type(reactio_solver), intent(inout) :: solver
    real(wp), intent(in), target :: position(:, :)
    real(wp), intent(inout), target, optional :: acceleration(:, :), potential(:), tidal(:, :)
    real(wp), intent(in), target, optional :: softening(:)
    integer, intent(out), optional :: stat

    call reactio_field_at(solver, columns(position), columns(acceleration), scalars(potential), &
                          columns(tidal), scalars(softening), stat)
  end subroutine

  subroutine check(solver, position, mass, acceleration, estimate, samples, softening, active, stat)
    type(reactio_solver), intent(inout) :: solver
    real(wp), intent(in), target :: position(:, :), mass(..), acceleration(:, :)
    type(reactio_error_estimate), intent(out) :: estimate
    integer, intent(in), optional :: samples
    real(wp), intent(in), target, optional :: softening(:)
    logical, intent(in), target, optional :: active(:)
    integer, intent(out), optional :: stat

    call reactio_check(solver, columns(position), masses(mass), columns(acceleration), estimate, &
                       samples, scalars(softening), flags(active), stat)
  end subroutine
