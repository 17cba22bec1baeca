! A host written against the whole Fortran interface of reactio 0.1. This file is never edited.
program host
  use, intrinsic :: iso_c_binding, only: c_associated, c_size_t
  use mpi_f08
  use reactio
  implicit none
  integer :: provided, rank, ranks

  call use_local_solver()
  call use_views()
  call MPI_Init_thread(MPI_THREAD_FUNNELED, provided)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks)
  call use_collective_solver()
  call MPI_Finalize()

contains

  subroutine require(holds, what)
    logical, intent(in) :: holds
    character(*), intent(in) :: what

    if (.not. holds) error stop "host.f90 failed: "//what
  end subroutine

  elemental logical function is_near(found, exact)
    double precision, intent(in) :: found, exact

    is_near = abs(found - exact) <= 2d-3*abs(exact)
  end function

  ! Two bodies of mass 4, 2 apart, with G = 3, in single precision.
  subroutine use_local_solver()
    type(reactio_solver) :: solver
    type(reactio_report) :: report
    type(reactio_error_estimate) :: error
    real :: pos(3, 2), acc(3, 2), pot(2), tidal(6, 2)
    character(32) :: best(1)
    integer :: stat

    call require(all([reactio_ok, reactio_bad_option, reactio_bad_input, reactio_out_of_memory, &
                      reactio_internal_error] == [0, 1, 2, 3, 4]), "statuses")
    call require(index(reactio_library_version(), ".") > 0, "version")
    associate (targets => reactio_vector_targets())
      best = targets(1:1)
    end associate
    ! By position, so that no member can come between these.
    call reactio_create(solver, reactio_options(1d-2, 0.5d0, 4, "tree", "double", "spline", &
                                                0.125d0, 3d0, .true., 2, best(1), 4096_c_size_t))
    call require(c_associated(solver%handle), "handle")
    pos = reshape([0, 0, 0, 2, 0, 0], shape(pos))
    call reactio_compute(solver, pos, 4.0, acc, pot, tidal)
    call require(all(is_near(dble([acc(1, 1), pot(2), tidal(1, 1)]), [3d0, -6d0, 3d0])), "pair")
    report = reactio_last_report(solver)
    call require(report%order == 4 .and. report%threads == 2 .and. report%precision == "double" &
                 .and. report%vector_target == best(1), "options in the report")
    call reactio_check(solver, pos, [4.0, 4.0], 1.5*acc, error)
    call require(error%samples == 2 .and. is_near(error%mean, 0.5d0), "planted error")
    call reactio_set_sources(solver, pos, 4.0)
    call reactio_field_at(solver, pos + 100, acc, pot)
    call require(is_near(dble(pot(1)), -12/sqrt(3d4) - 12/sqrt(98d0**2 + 2d4)), "far potential")

    call reactio_compute(solver, pos, -1.0, acc, stat=stat)
    call require(stat == reactio_bad_input .and. index(reactio_message(solver), "mass") > 0, "mass")
    call reactio_create(solver, options=reactio_options(kernel="no such kernel"), stat=stat)
    call require(stat == reactio_bad_option, "kernel")
    call reactio_destroy(solver)
  end subroutine

  subroutine use_views()
    type :: particle
      double precision :: pos(3) = 0
      real :: acc(3) = 9, mass = 4
      logical :: due = .false.
      integer :: level = 1
    end type
    type(particle), target :: p(2)
    integer, parameter :: bytes = storage_size(p)/8
    double precision, target :: x(2) = [0, 2], zero(2) = 0, pot(2), acc(3, 2)
    logical, target :: due(2) = [.false., .true.]
    integer, target :: level(2) = 1
    type(reactio_array) :: position
    type(reactio_solver) :: solver
    type(reactio_error_estimate) :: error

    p(2)%pos(1) = 2
    p(1)%due = .true.
    call reactio_create(solver)
    call reactio_compute(solver, reactio_view(p(1)%pos, 2, bytes), &
                         reactio_view(p(1)%mass, 2, bytes), reactio_view(p(1)%acc, 2, bytes), &
                         active=reactio_view(p(1)%due, 2, bytes))
    call require(all(is_near(dble(p%acc(1)), [1d0, 9d0])), "members")

    position = reactio_view([reactio_view(x), reactio_view(zero), reactio_view(zero)])
    call reactio_compute(solver, position, reactio_view(4.0), reactio_view(acc), &
                         reactio_view(pot), active=reactio_view(p(1)%level, 2, bytes))
    call require(all(is_near(pot, -2d0)), "components")
    call reactio_check(solver, position, reactio_view(4d0), reactio_view(acc), error, &
                       active=reactio_view(due))
    call require(error%samples == 1 .and. error%worst < 1d-3, "logical flags")
    call reactio_check(solver, position, reactio_view(4d0), reactio_view(acc), error, &
                       active=reactio_view(level))
    call require(error%samples == 2, "integer flags")
    call reactio_set_sources(solver, position, reactio_view(4d0))
    call reactio_field_at(solver, reactio_view(acc), potential=reactio_view(pot))
    call require(all(is_near(pot, [-8d0, -16d0/3])), "points")
    call reactio_destroy(solver)
  end subroutine

  ! A ring of unit radius and mass, whose bodies take turns among the ranks.
  subroutine use_collective_solver()
    integer, parameter :: n = 2000
    double precision :: pos(3, n), acc(3, n), before(3, n), mass(n), eps(n), pot(1), step, inward
    logical :: due(n)
    type(reactio_solver) :: solver
    type(reactio_report) :: report
    type(reactio_phases) :: time
    type(reactio_interactions) :: work
    type(reactio_error_estimate) :: error
    integer :: i, stat

    step = 8*atan(1d0)/(n*ranks)
    mass = 1d0/(n*ranks)
    eps = 0.125d0
    inward = sum([((1 - cos(step*i))*(2 - 2*cos(step*i) + eps(1)**2)**(-1.5d0), i=1, n*ranks)])
    do i = 1, n
      pos(:, i) = [cos(step*(i*ranks + rank)), sin(step*(i*ranks + rank)), 0d0]
      due(i) = mod(i, 2) == 1
    end do
    acc = 0
    before = -pos
    call reactio_create(solver, comm=MPI_COMM_WORLD, options=reactio_options( &
                        tolerance=1d-4, theta=0d0, order=0, method="mutual", precision="auto", &
                        kernel="plummer", softening=0d0, G=1d0, reproducible=.false., threads=0, &
                        vector_target="", max_message_bytes=2**20))
    call reactio_compute(solver=solver, position=pos, mass=mass, acceleration=acc, softening=eps, &
                         active=due, previous_acceleration=before, stat=stat)
    call require(stat == reactio_ok, "compute")
    call require(all(is_near(sum(acc*pos, 1), merge(-inward*mass, 0d0, due))), "ring")

    report = reactio_last_report(solver)
    time = report%phases
    work = report%interactions
    call require(report%bodies == n*ranks .and. report%ranks == ranks .and. report%seconds > 0 &
                 .and. report%imbalance >= 1 .and. report%coincident_bodies == 0 .and. &
                 report%bodies_moved <= n*ranks .and. (ranks == 1 .or. report%bytes_sent > 0) &
                 .and. report%peak_bytes > 0 .and. allocated(report%warnings), "report")
    call require(time%interact > 0 .and. min(time%partition, time%build, time%estimate, &
                                             time%exchange, time%collect, time%deliver) >= 0, "time")
    call require(work%cell_cell + work%cell_body + work%body_body > 0, "interactions")
    associate (owners => reactio_owners(solver))
      call require(size(owners) == n .and. all(owners >= 0 .and. owners < ranks), "owners")
    end associate
    call reactio_check(solver, pos, mass, acc, estimate=error, samples=100, softening=eps, &
                       active=due, stat=stat)
    call require(error%samples == 100 .and. error%percentile_99 < 1d-3, "check")
    call reactio_forget(solver, stat)

    call reactio_create(solver, MPI_COMM_WORLD%MPI_VAL)
    call reactio_set_sources(solver, pos, mass, softening=eps, stat=stat)
    call reactio_field_at(solver, reshape([0d0, 0d0, 1d0], [3, 1]), potential=pot, &
                          softening=[0.5d0], stat=stat)
    call require(is_near(pot(1), -1/1.5d0), "axis")
    call reactio_destroy(solver)
  end subroutine

end program
