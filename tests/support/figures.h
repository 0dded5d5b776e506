// The figures by which a drive's answers are judged.
#pragma once

#include <vector>

#include "groundlock/tests/support/drives.h"

namespace groundlock::test {

double Quantile(std::vector<double> values, double share);

struct Figures {
  int frames = 0;
  // Over all frames; one without a pose is infinitely far off.
  double median_m = 0;
  double p95_m = 0;
  double median_yaw_deg = 0;
  double median_major_axis_m = 0;
  double in_ellipse_share = 0;  // the 95% one

  int fixes = 0;
  double fix_share = 0;
  // Over the fixes; not a number when there are none.
  double fix_median_m = 0;
  double fix_p95_m = 0;
  double fix_major_axis_m = 0;  // the median
  double fix_in_ellipse_share = 0;
  // Fixes more than 0.5 m off, with the truth outside their 99.9% ellipse.
  int misleading = 0;

  // With the default risk and alert limits.
  double bounded_share = 0;  // has protection levels
  double available_share = 0;
  ErrorBounds median_level;  // of those that have one
  int past_level = 0;        // on any axis, by more than 5 cm or 0.2 degrees: the truth's own error
  int hazardous = 0;         // available, with an error past an alert limit
  ErrorBounds error_over_sigma;  // the RMS over the fixes, against the map
};

// Collects the answers of one drive or several.
class Tally {
 public:
  Tally& Add(const std::vector<Stop>& stops, const std::vector<Localization>& answers);
  Tally& Add(const std::vector<Stop>& stops, const std::vector<TrackUpdate>& updates);
  Figures Sum() const;

 private:
  struct Outcome {
    bool fix;
    double error_m;
    double turn_deg;
    double major_axis_m;
    double chi_square;
    std::optional<ErrorBounds> level;
    bool available;
    ErrorBounds error;
    ErrorBounds sigma;
  };
  void Add(const Pose& truth, const Localization& answer);

  void SumBounds(Figures& figures) const;

  std::vector<Outcome> outcomes_;
};

template <typename Answer>
Figures Judge(const std::vector<Stop>& stops, const std::vector<Answer>& answers) {
  return Tally().Add(stops, answers).Sum();
}
inline Figures Judge(const GroundMap& map, const std::vector<Stop>& stops) {
  return Judge(stops, LocalizeEach(map, stops));
}

// These print `figures` as a row of the tables in docs/accuracy.md, and return them.
Figures Reported(const std::string& name, const Figures& figures);
Figures ReportedBounds(const std::string& name, const Figures& figures);

}  // namespace groundlock::test
