// The uncertainty of a sparse least-squares solution, in time that grows as the factorization's
// does. Ceres's own Covariance solves for each column, which is quadratic over a long survey.
#pragma once

#include <optional>
#include <span>
#include <vector>

namespace groundlock {

// In compressed rows.
struct SparseJacobian {
  int unknowns = 0;
  std::span<const int> row_starts;
  std::span<const int> columns;
  std::span<const double> values;
};

struct Marginals {
  std::vector<double> variance;  // of each unknown: the diagonal of C = (J'J)^-1
  // Of each residual: 1 less the diagonal of J C J', the share of its error that it shows.
  std::vector<double> redundancy;
};

// Nothing when the Jacobian leaves an unknown open.
std::optional<Marginals> MarginalsOf(const SparseJacobian& jacobian);

}  // namespace groundlock
