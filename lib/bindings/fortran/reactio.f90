module reactio_single_arrays
  use reactio_c_interface
  use reactio_solvers
  use reactio_views
  implicit none
  integer, parameter :: wp = c_float
  include "real_arrays.inc"
end module

module reactio_double_arrays
  use reactio_c_interface
  use reactio_solvers
  use reactio_views
  implicit none
  integer, parameter :: wp = c_double
  include "real_arrays.inc"
end module

! The one module that a host uses.
module reactio
  use reactio_c_interface, only: reactio_array, reactio_error_estimate
  use reactio_double_arrays
  use reactio_reports
  use reactio_single_arrays
  use reactio_solvers
  implicit none
  public
end module
