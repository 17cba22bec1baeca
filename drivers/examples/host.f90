! A host with ordinary arrays and a softening length for each body.
! It checks that the forces are accurate, and that they sum to zero over all ranks.
program host
  use, intrinsic :: iso_fortran_env, only: real64
  use mpi_f08
  use reactio
  implicit none
  integer, parameter :: n = 10000
  real(real64), allocatable :: pos(:, :), acc(:, :), mass(:), eps(:)
  real(real64) :: sums(4), net_force
  type(reactio_solver) :: solver
  type(reactio_error_estimate) :: error
  integer :: provided, rank

  call MPI_Init_thread(MPI_THREAD_FUNNELED, provided)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)

  allocate (pos(3, n), acc(3, n), mass(n), eps(n))
  call random_init(repeatable=.true., image_distinct=.false.)
  call random_number(pos)
  call random_number(mass)
  pos(1, :) = pos(1, :) + rank
  eps(:) = 0.02_real64*mass**(1/3.0_real64)

  call reactio_create(solver, MPI_COMM_WORLD, reactio_options(tolerance=1d-3, kernel="spline"))
  call reactio_compute(solver, pos, mass, acc, softening=eps)
  call reactio_check(solver, pos, mass, acc, error, softening=eps)
  call reactio_destroy(solver)

  sums = [matmul(acc, mass), sum(mass*norm2(acc, dim=1))]
  call MPI_Allreduce(MPI_IN_PLACE, sums, 4, MPI_DOUBLE_PRECISION, MPI_SUM, MPI_COMM_WORLD)
  net_force = norm2(sums(1:3))/sums(4)
  if (rank == 0) print '(2(a, es8.1))', "force error", error%percentile_99, ", net force", net_force

  call MPI_Finalize()
  if (.not. (error%percentile_99 < 1d-3 .and. net_force < 1d-7)) error stop "wrong forces"
end program
