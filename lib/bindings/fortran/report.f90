! What a solver, and the library, can tell about themselves.
module reactio_reports
  use reactio_c_interface
  use reactio_solvers, only: reactio_solver
  implicit none
  private
  public :: reactio_last_report, reactio_vector_targets, reactio_library_version

  type, public :: reactio_phases
    real(c_double) :: partition = 0, build = 0, estimate = 0, exchange = 0, interact = 0, &
                      collect = 0, deliver = 0
  end type

  type, public :: reactio_interactions
    integer(c_int64_t) :: cell_cell = 0, cell_body = 0, body_body = 0
  end type

  type, public :: reactio_report
    integer(c_int64_t) :: bodies = 0
    integer :: ranks = 0, threads = 0, order = 0
    character(32) :: vector_target = "", precision = ""
    real(c_double) :: seconds = 0, imbalance = 0
    type(reactio_phases) :: phases
    type(reactio_interactions) :: interactions
    integer(c_int64_t) :: coincident_bodies = 0, bodies_moved = 0, bytes_sent = 0, peak_bytes = 0
    character(:), allocatable :: warnings  ! A line each.
    type(reactio_error_estimate) :: self_check
  end type

contains

  ! All zeros before the first evaluation.
  type(reactio_report) function reactio_last_report(solver) result(report)
    type(reactio_solver), intent(in) :: solver
    type(c_report), pointer :: last
    type(c_ptr), pointer :: warnings(:)
    integer :: i

    report%warnings = ""
    if (.not. c_associated(c_last_report(solver%handle))) return
    call c_f_pointer(c_last_report(solver%handle), last)

    report%bodies = last%bodies
    report%ranks = last%ranks
    report%threads = last%threads
    report%order = last%order
    report%vector_target = from_c_string(last%vector_target)
    report%precision = from_c_string(last%precision)
    report%seconds = last%seconds
    report%imbalance = last%imbalance
    report%phases = transfer(last%phase_seconds, report%phases)
    report%interactions = reactio_interactions(last%cell_cell, last%cell_body, last%body_body)
    report%coincident_bodies = last%coincident_bodies
    report%bodies_moved = last%bodies_moved
    report%bytes_sent = last%bytes_sent
    report%peak_bytes = last%peak_bytes
    report%self_check = last%self_check
    do i = 1, last%warning_count
      call c_f_pointer(last%warnings, warnings, [last%warning_count])
      report%warnings = report%warnings//from_c_string(warnings(i))//new_line("")
    end do
  end function

  function reactio_vector_targets() result(names)
    character(32), allocatable :: names(:)
    integer(c_int) :: count, i

    count = 0
    do while (c_associated(c_vector_target(count)))
      count = count + 1
    end do
    allocate (names(count))
    do i = 1, count
      names(i) = from_c_string(c_vector_target(i - 1_c_int))
    end do
  end function

  function reactio_library_version() result(version)
    character(:), allocatable :: version

    version = from_c_string(c_version())
  end function

end module
