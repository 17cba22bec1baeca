! The Fortran module against a direct sum. Every rank knows all bodies, and passes its own slice.
program fortran_test
  use, intrinsic :: iso_fortran_env, only: real32, real64
  use mpi_f08
  use reactio
  implicit none

  type :: particle
    integer :: id
    real(real64) :: x, y, z, mass
    real(real32) :: a(3), phi
    integer :: awake
  end type

  integer, parameter :: n = 200
  real(real64), parameter :: G = 2, eps = 0.03d0
  real(real64), allocatable :: all_pos(:, :), all_mass(:)
  real(real64) :: pos(3, n), mass(n), exact_acc(3, n), exact_pot(n), exact_xy(n)
  type(reactio_solver) :: solver
  type(reactio_options) :: options
  integer :: provided, rank, ranks, failures = 0

  options = reactio_options(tolerance=1d-5, G=G, softening=eps)
  call before_mpi_starts()
  call MPI_Init_thread(MPI_THREAD_FUNNELED, provided)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks)
  call make_bodies()

  call reactio_create(solver, MPI_COMM_WORLD, options)
  call double_arrays()
  call bad_input()
  call single_arrays_and_sections()
  call reactio_create(solver, MPI_COMM_WORLD%MPI_VAL, options)
  call derived_types()
  call separate_arrays()
  call sources_and_points()
  call self_check()
  call periodic_plane()
  call reactio_destroy(solver)

  call MPI_Finalize()
  deallocate (all_pos, all_mass)
  if (failures > 0) error stop

contains

  subroutine expect(condition, what)
    logical, intent(in) :: condition
    character(*), intent(in) :: what

    if (condition) return
    failures = failures + 1
    print '(4a)', "FAILED: ", what, "; last message: ", reactio_message(solver)
  end subroutine

  logical function near(found, exact)
    real(real64), intent(in) :: found(:), exact(:)

    near = all(abs(found - exact) <= 1d-4*maxval(abs(exact)))
  end function

  subroutine make_bodies()
    real(real64) :: d(3), s
    integer :: i, j

    allocate (all_pos(3, n*ranks), all_mass(n*ranks))
    call random_init(repeatable=.true., image_distinct=.false.)
    call random_number(all_pos)
    call random_number(all_mass)
    pos = all_pos(:, rank*n + 1:rank*n + n)
    mass = all_mass(rank*n + 1:rank*n + n)
    exact_acc = 0
    exact_pot = 0
    exact_xy = 0
    do i = 1, n
      do j = 1, n*ranks
        if (j == rank*n + i) cycle
        d = all_pos(:, j) - pos(:, i)
        s = 1/sqrt(sum(d**2) + eps**2)
        exact_pot(i) = exact_pot(i) - G*all_mass(j)*s
        exact_acc(:, i) = exact_acc(:, i) + G*all_mass(j)*s**3*d
        exact_xy(i) = exact_xy(i) + 3*G*all_mass(j)*s**5*d(1)*d(2)
      end do
    end do
  end subroutine

  subroutine before_mpi_starts()
    real(real64) :: pot(2)
    integer :: stat

    call reactio_create(solver, MPI_COMM_WORLD, stat=stat)
    call expect(stat == reactio_bad_input, "a communicator without MPI")
    call reactio_create(solver)
    call reactio_compute(solver, reshape([0d0, 0d0, 0d0, 0d0, 2d0, 0d0], [3, 2]), 3d0, &
                         potential=pot)
    call expect(near(pot, [-1.5d0, -1.5d0]), "a local solver, defaults and a single mass")
    call expect(size(reactio_vector_targets()) > 0, "vector targets")
    call expect(verify(reactio_library_version(), "0123456789.") == 0, "version")
  end subroutine

  subroutine double_arrays()
    real(real64) :: acc(3, n), pot(n), tidal(6, n)
    type(reactio_report) :: report
    type(reactio_error_estimate) :: estimate

    call reactio_compute(solver, pos, mass, acc, pot, tidal)
    call expect(near([acc], [exact_acc]) .and. near(pot, exact_pot), "double arrays")
    call expect(near(tidal(2, :), exact_xy), "tidal tensor")

    report = reactio_last_report(solver)
    call expect(report%bodies == n*ranks .and. report%ranks == ranks, "report: layout")
    call expect(any(reactio_vector_targets() == report%vector_target), "report: vector target")
    call expect(report%interactions%body_body > 0 .and. report%peak_bytes > 0, "report: counts")
    call expect(report%phases%interact > 0 .and. report%phases%interact <= report%seconds, &
                "report: times")
    associate (owners => reactio_owners(solver))
      call expect(size(owners) == n .and. all(owners >= 0 .and. owners < ranks), "owners")
    end associate

    call reactio_forget(solver)
    call reactio_compute(solver, pos, mass, acc, previous_acceleration=acc)
    call reactio_check(solver, pos, mass, 1.5d0*acc, estimate, samples=20)
    call expect(estimate%samples == 20 .and. abs(estimate%mean - 0.5d0) < 1d-3, "check")
  end subroutine

  subroutine single_arrays_and_sections()
    real(real32) :: phase_space(6, 2*n), acc(3, n)
    logical :: active(n)

    phase_space = -1
    phase_space(1:5:2, 2*n:1:-2) = real(pos, real32)
    phase_space(2, :n) = real(mass, real32)
    active = mass > 0.5d0
    acc = 7
    call reactio_compute(solver, phase_space(1:5:2, 2*n:1:-2), phase_space(2, :n), acc, &
                         active=active)
    call expect(near([real(acc, real64)], [merge(exact_acc, 7d0, spread(active, 1, 3))]), &
                "sections of single arrays, and an active subset")
  end subroutine

  subroutine derived_types()
    type(particle), target :: p(0:n - 1)
    real(real64) :: acc(3, n)
    type(reactio_array) :: xyz(3)
    integer :: i, bytes

    p = [(particle(i, pos(1, i), pos(2, i), pos(3, i), mass(i), 7, 7, mod(i, 2)), i=1, n)]
    call reactio_compute(solver, pos, p%mass, acc)
    call expect(near([acc], [exact_acc]), "a component passed as an ordinary array")

    bytes = storage_size(p)/8
    xyz = [reactio_view(p(0)%x, n, bytes), reactio_view(p(0)%y, n, bytes), &
           reactio_view(p(0)%z, n, bytes)]
    call reactio_compute(solver, reactio_view(xyz), reactio_view(p(0)%mass, n, bytes), &
                         reactio_view(p(0)%a, n, bytes), reactio_view(p(0)%phi, n, bytes), &
                         active=reactio_view(p(0)%awake, n, bytes))
    call expect(near(real(p%phi, real64), merge(exact_pot, 7d0, p%awake == 1)), "views: potential")
    call expect(near(real(p(::2)%a(3), real64), exact_acc(3, ::2)), "views: acceleration")
  end subroutine

  subroutine separate_arrays()
    real(real64), allocatable, target :: x(:, :), m(:)
    real(real32), target :: acc(3, n)
    logical, target :: active(n)
    integer :: c

    allocate (x(-1:n - 2, 3), source=transpose(pos))
    allocate (m, source=mass)
    acc = 7
    active = mass < 0.5d0
    call reactio_compute(solver, reactio_view([(reactio_view(x(:, c)), c=1, 3)]), reactio_view(m), &
                         reactio_view(acc), active=reactio_view(active))
    call expect(near([real(acc, real64)], [merge(exact_acc, 7d0, spread(active, 1, 3))]), &
                "an array for each coordinate, and mixed kinds")
  end subroutine

  subroutine sources_and_points()
    real(real64) :: origin(3, 1), pot(1)
    integer :: mine

    origin = 0
    mine = merge(1, 0, rank == 0)
    call reactio_set_sources(solver, origin(:, :mine), 5d0, softening=spread(4d0, 1, mine))
    call reactio_field_at(solver, reshape([3d0, 0d0, 0d0], [3, 1]), potential=pot)
    call expect(near(pot, [-G]), "the field of a point mass, with ranks that have no sources")
  end subroutine

  subroutine self_check()
    real(real64), allocatable :: cube(:, :), acc(:, :)
    type(reactio_report) :: report
    type(reactio_error_estimate) :: exact

    allocate (cube(3, 3000), acc(3, 3000))
    call random_number(cube)
    call reactio_create(solver)
    call reactio_compute(solver, cube, 1d0, acc)
    report = reactio_last_report(solver)
    call reactio_check(solver, cube, 1d0, acc, exact, samples=3000)
    associate (found => report%self_check)
      call expect(found%samples > 0 .and. found%mean < found%percentile_99 .and. &
                  found%percentile_99 <= found%worst, "self-check: members")
      call expect(abs(log(found%percentile_99/exact%percentile_99)) < log(2d0), "self-check")
    end associate

    call reactio_create(solver, reactio_options(self_check=.false.))
    call reactio_compute(solver, cube, 1d0, acc)
    report = reactio_last_report(solver)
    call expect(report%self_check%samples == 0, "self-check switched off")
  end subroutine

  ! Far from a periodic plane, its pull is 2 pi G times its surface density.
  subroutine periodic_plane()
    real(real64), parameter :: pi = acos(-1d0)
    real(real64) :: acc(3, 2), pot(2)
    integer :: stat

    call reactio_create(solver, reactio_options(box=[2d0, 0d0, 3d0]))
    call reactio_compute(solver, reshape([0d0, 0d0, 0d0, -7.5d0, 10d0, 20d0], [3, 2]), [6d0, 0d0], &
                         acc, pot)
    call expect(near(acc(:, 2), [0d0, -2*pi, 0d0]) .and. near(pot(2:), [20*pi]), "a periodic plane")

    call reactio_create(solver, reactio_options(box=-1d0), stat)
    call expect(stat == reactio_bad_option, "a negative box: status")
    call expect(index(reactio_message(solver), "box is -1, -1, -1") > 0, "a negative box")
  end subroutine

  subroutine bad_input()
    real(real64), target :: columns(n, 3), acc(3, n)
    type(reactio_solver) :: other
    integer :: stat

    call reactio_compute(solver, pos, mass(:merge(n - 1, n, rank == 0)), acc, stat=stat)
    call expect(stat == reactio_bad_input, "a short array on one rank: status")
    call expect(index(reactio_message(solver), "mass holds") > 0, "a short array on one rank")
    columns = transpose(pos)
    call reactio_compute(solver, columns, mass, acc, stat=stat)
    call expect(index(reactio_message(solver), "position holds 200 x 3") > 0, "a transposed array")
    call reactio_compute(solver, reactio_view([reactio_view(columns(:, 1)), &
                                               reactio_view(columns(2:, 2)), &
                                               reactio_view(columns(:, 3))]), &
                         reactio_view(1d0), reactio_view(acc), stat=stat)
    call expect(stat == reactio_bad_input, "components of unequal length")

    call reactio_compute(other, pos, mass, acc, stat=stat)
    call expect(stat == reactio_bad_input, "a solver that was never created")
    call reactio_create(other, MPI_COMM_WORLD, reactio_options(method="magic"), stat)
    call expect(stat == reactio_bad_option, "a bad option: status")
    call expect(index(reactio_message(other), "'magic'") > 0, "a bad option")
    call reactio_destroy(other)
  end subroutine

end program
