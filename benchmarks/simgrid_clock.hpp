// Under SimGrid alone, times the computing between one MPI call and the next.
//
// One core plays every rank in turn, so a wait for 256 ranks would also wait for the worst stall
// that this machine has in 256 timings. But repeats of a call do the same work between the same MPI
// calls, so each stretch is charged the median of its times so far.
#pragma once

/// If so, the last repeat of a call sums up all of them.
bool charges_medians();

/// Just before each timed call. Number 0 is the first of its kind.
void start_repeat(int number);

/// Held through an MPI call. Charges this rank for the stretch before it.
class InMpi {
 public:
  InMpi();
  InMpi(const InMpi&) = delete;
  InMpi& operator=(const InMpi&) = delete;
  ~InMpi();
};
