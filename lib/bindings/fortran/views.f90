! Describes Fortran arrays to the C interface; what depends on a real kind is in real_arrays.inc.
!
! The dummies of reactio_view are pointers, so that the compiler insists on a target and makes no
! copy. They are contiguous so that it rejects `bodies%x`, for which gfortran 12 would silently pass
! the address of the type's first component.
module reactio_views
  use reactio_c_interface
  implicit none
  private
  public :: reactio_view, strided, address_step, flags

  interface reactio_view
    module procedure view_joined, view_logicals, view_integers, view_logical_member, &
      view_integer_member
  end interface

contains

  integer(c_intptr_t) function address_step(from, to)
    type(c_ptr), intent(in) :: from, to

    address_step = transfer(to, address_step) - transfer(from, address_step)
  end function

  ! A packed array whose address is yet to be filled in. The C interface checks its shape.
  type(reactio_array) function strided(kind, bits, components, length)
    integer(c_int), intent(in) :: kind
    integer, intent(in) :: bits, components, length

    strided = reactio_array(kind=kind, width=bits/8, components=components, length=max(length, 0))
    strided%stride = components*strided%width
    if (components == 0) strided = reactio_array(kind=kind_invalid)
  end function

  ! Valid while the caller's own dummy argument is.
  type(reactio_array) function flags(x)
    logical, target, optional :: x(:)

    flags = reactio_array()
    if (.not. present(x)) return
    flags = strided(kind_flags, storage_size(x), 1, size(x))
    if (size(x) > 0) flags%first(1) = c_loc(x(1))
    if (size(x) > 1) flags%stride = address_step(c_loc(x(1)), c_loc(x(2)))
  end function

  ! One array from a view of each component.
  type(reactio_array) function view_joined(parts) result(view)
    type(reactio_array), intent(in) :: parts(:)

    view = reactio_array(kind=kind_invalid)
    if (size(parts) < 1 .or. size(parts) > size(view%first)) return
    if (any(parts%components /= 1 .or. parts%kind /= kind_reals .or. &
            parts%width /= parts(1)%width .or. parts%length /= parts(1)%length .or. &
            parts%stride /= parts(1)%stride)) return
    view = parts(1)
    view%components = size(parts)
    view%first(:size(parts)) = parts%first(1)
  end function

  type(reactio_array) function view_logicals(x) result(view)
    logical, pointer, contiguous, intent(in) :: x(:)

    view = flags(x)
  end function

  type(reactio_array) function view_integers(x) result(view)
    integer, pointer, contiguous, intent(in) :: x(:)

    view = strided(kind_flags, storage_size(x), 1, size(x))
    if (size(x) > 0) view%first(1) = c_loc(x)
  end function

  type(reactio_array) function view_logical_member(first, count, stride) result(view)
    logical, pointer, intent(in) :: first
    integer, intent(in) :: count, stride

    view = strided(kind_flags, storage_size(first), 1, count)
    view%first(1) = c_loc(first)
    view%stride = stride
  end function

  type(reactio_array) function view_integer_member(first, count, stride) result(view)
    integer, pointer, intent(in) :: first
    integer, intent(in) :: count, stride

    view = strided(kind_flags, storage_size(first), 1, count)
    view%first(1) = c_loc(first)
    view%stride = stride
  end function

end module
