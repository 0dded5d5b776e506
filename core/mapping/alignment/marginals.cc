#include "groundlock/core/mapping/alignment/marginals.h"

#include <Eigen/SparseCholesky>

namespace groundlock {
namespace {

using Sparse = Eigen::SparseMatrix<double>;

// The entries of (L D L')^-1 where L has one, by Takahashi's recurrence from the last column back:
// Z(i, j) = -sum over k > j of Z(i, k) L(k, j), and Z(j, j) = 1 / D(j) - sum of Z(k, j) L(k, j).
class SelectedInverse {
 public:
  SelectedInverse(const Sparse& lower, const Eigen::VectorXd& pivots)
      : below_(lower), diagonal_(pivots.size()) {
    const int* starts = lower.outerIndexPtr();
    const int* rows = lower.innerIndexPtr();
    const double* l = lower.valuePtr();
    double* z = below_.valuePtr();
    std::vector<int> slot(pivots.size(), -1);  // of each row in the column at hand
    for (int j = static_cast<int>(pivots.size()) - 1; j >= 0; --j) {
      for (int p = starts[j]; p < starts[j + 1]; ++p) {
        slot[rows[p]] = p;
        z[p] = -diagonal_[rows[p]] * l[p];
      }
      for (int p = starts[j]; p < starts[j + 1]; ++p) {
        for (int q = starts[rows[p]]; q < starts[rows[p] + 1]; ++q) {
          const int other = slot[rows[q]];
          if (other < 0) continue;
          z[other] -= z[q] * l[p];
          z[p] -= z[q] * l[other];
        }
      }
      diagonal_[j] = 1 / pivots[j];
      for (int p = starts[j]; p < starts[j + 1]; ++p) {
        diagonal_[j] -= z[p] * l[p];
        slot[rows[p]] = -1;
      }
    }
  }

  double At(int i, int j) const {
    return i == j ? diagonal_[i] : below_.coeff(std::max(i, j), std::min(i, j));
  }

 private:
  Sparse below_;
  std::vector<double> diagonal_;
};

}  // namespace

std::optional<Marginals> MarginalsOf(const SparseJacobian& jacobian) {
  const int residuals = static_cast<int>(jacobian.row_starts.size()) - 1;
  const Sparse transposed = Eigen::Map<const Sparse>(
      jacobian.unknowns, residuals, std::ssize(jacobian.values), jacobian.row_starts.data(),
      jacobian.columns.data(), jacobian.values.data());
  const Eigen::SimplicialLDLT<Sparse> factor(transposed * Sparse(transposed.transpose()));
  if (factor.info() != Eigen::Success || !(factor.vectorD().minCoeff() > 0)) return std::nullopt;
  const SelectedInverse inverse(factor.matrixL().nestedExpression(), factor.vectorD());
  const Eigen::VectorXi& order = factor.permutationP().indices();

  Marginals marginals;
  for (const int unknown : order) marginals.variance.push_back(inverse.At(unknown, unknown));
  for (int row = 0; row < residuals; ++row) {
    double leverage = 0;
    for (int p = jacobian.row_starts[row]; p < jacobian.row_starts[row + 1]; ++p) {
      for (int q = jacobian.row_starts[row]; q <= p; ++q) {
        const double product = (p == q ? 1 : 2) * jacobian.values[p] * jacobian.values[q];
        if (product == 0) continue;
        leverage += product * inverse.At(order[jacobian.columns[p]], order[jacobian.columns[q]]);
      }
    }
    marginals.redundancy.push_back(std::max(0.0, 1 - leverage));
  }
  return marginals;
}

}  // namespace groundlock
