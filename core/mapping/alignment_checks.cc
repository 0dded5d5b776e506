#include "groundlock/core/mapping/alignment_checks.h"

#include "absl/strings/str_format.h"

namespace groundlock {
namespace {

// Blended in, a drive that the map does not confirm would double its lines, or overwrite them.
std::optional<SurveyFlaw> CheckJoin(const Alignment& alignment, const SequenceAlignment& summary) {
  constexpr double kBrush = 5;  // camera heights; so little overlap may well have nothing to match
  const auto& [members, travelled_m] = summary.sequence;
  double over_m = 0;
  for (size_t i = 1; i < members.size(); ++i) {
    if (alignment.details[members[i]].over_map) over_m += travelled_m[i] - travelled_m[i - 1];
  }
  const double height_m = alignment.frames[members.front()].camera.mount.height_m;
  const bool changed =
      std::ranges::count(summary.faults.findings, Finding::kChangedRoad, &Finding::kind) > 0;
  if (summary.joins_map || changed || over_m < kBrush * height_m) return std::nullopt;
  return SurveyFlaw{
      true,
      absl::StrFormat("%.0f m of this drive lie on the map, but no frame matches it. The poses "
                      "may be further from the map than is searched, which a larger "
                      "--pose-sigma widens, or in another datum; or the road has a new surface",
                      over_m)};
}

std::string TextOf(const Finding& finding) {
  const std::string size = absl::StrFormat("%.2f m", finding.size_m);
  switch (finding.kind) {
    case Finding::kExcursion:
      return "the receiver steps " + size +
             " away and back, and the images do not; the map follows the images";
    case Finding::kLoneStep:
      return "the receiver steps by " + size +
             ", and the images do not. The map goes by the side with more and better poses, and "
             "its placement allows for the other";
    case Finding::kDrift:
      return "the poses and the images part by " + size +
             ", which the stated sigma does not allow; the map's placement there allows for it";
    case Finding::kFarVisit:
      return "the map or another visit lies " + size +
             " away, which the stated sigmas do not allow. They are joined; one of the sigmas is "
             "too small";
    case Finding::kLostVisit:
      return "the map or another visit lies " + size +
             " away, which the stated sigmas do not allow, and is not joined, so lines may be "
             "doubled; give a larger --pose-sigma";
    case Finding::kChangedRoad:
      if (finding.sigma_m > 0) {
        return "the map or another visit lies " + size +
               " away, which the stated sigmas do not allow, and either the paint has moved or the "
               "poses are off. The poses stand, the change is recorded, and the placement allows "
               "for both; to join the two instead, give a larger --pose-sigma";
      }
      return "the paint lies " + size +
             " from where it was, and the rest of the road has not moved with it. The poses stand, "
             "and the change is recorded; if it is they or the map that are off, give a larger "
             "--pose-sigma";
    default:
      return "these frames lie on the map, but none near them matches it, and their poses are too "
             "rough to go by. They are left out; if the road there has a new surface, --force "
             "keeps them";
  }
}

// The largest few of each kind.
void AddFindings(const Alignment& alignment, const SequenceAlignment& summary,
                 std::vector<SurveyFlaw>& flaws) {
  constexpr int kMostOfAKind = 10;
  const int pass = alignment.frames[summary.sequence.frames.front()].pass;
  const size_t start =
      std::ranges::find(alignment.frames, pass, &SurveyFrame::pass) - alignment.frames.begin();
  std::vector<Finding> findings = summary.faults.findings;
  std::ranges::stable_sort(findings, std::greater(), &Finding::size_m);
  std::array<int, Finding::kKinds> counts{};
  int untold = 0;
  for (const Finding& finding : findings) {
    if (++counts[finding.kind] > kMostOfAKind) {
      ++untold;
      continue;
    }
    flaws.push_back({false, TextOf(finding), finding.first - start, finding.last - start});
  }
  if (untold > 0)
    flaws.push_back({false, absl::StrFormat("and %d smaller ones like these", untold)});
}

}  // namespace

std::vector<SurveyFlaw> CheckClockAndFocal(const SequenceFaults& faults) {
  std::vector<SurveyFlaw> flaws;
  if (const FaultEstimate& clock = faults.clock; clock.mended) {
    flaws.push_back(
        {false, absl::StrFormat(
                    "the clocks differ: each frame has the pose of %.3f s (+/- %.3f) %s "
                    "it was taken. That is allowed for; see drive import --time-offset",
                    std::abs(clock.value), clock.sigma, clock.value > 0 ? "after" : "before")});
  }
  if (const FaultEstimate& focal = faults.focal; focal.mended) {
    flaws.push_back(
        {false, absl::StrFormat("the calibration's focal length is %.3f times (+/- %.3f) what the "
                                "drive's turns show. That is allowed for here, but for live frames "
                                "divide fx and fy by it, or calibrate the camera again",
                                std::exp(focal.value), focal.sigma)});
  }
  return flaws;
}

std::vector<SurveyFlaw> CheckAlignment(const Alignment& alignment,
                                       const SequenceAlignment& sequence) {
  if (sequence.faults.mirrored) {
    return {{true,
             "the images turn left where the poses turn right, so the frames are mirrored, as a "
             "rear or a selfie camera's often are; flip them back (mogrify -flop), and calibrate "
             "on those. Or else the poses' axes are left-handed"}};
  }
  std::vector<SurveyFlaw> flaws;
  const std::vector<size_t>& members = sequence.sequence.frames;
  const auto matched = static_cast<size_t>(
      std::ranges::count_if(members, [&](size_t i) { return alignment.details[i].matched; }));
  if (members.size() > 1 && 2 * matched < members.size()) {
    flaws.push_back(
        {false,
         absl::StrFormat("only %d of %d frames match another, and the rest keep their poses; "
                         "the road may be blank, the frames too far apart, or the mount or "
                         "the poses far off (see groundlock calibrate)",
                         matched, members.size())});
  }
  if (const auto flaw = CheckJoin(alignment, sequence)) flaws.push_back(*flaw);
  const double height_m = alignment.frames[members.front()].camera.mount.height_m;
  constexpr double kBeyondWander = 15;  // metres; a receiver that stands seems to travel less
  const auto pinned = static_cast<size_t>(
      std::ranges::count_if(members, [&](size_t i) { return alignment.details[i].pinned; }));
  const double travelled_m = sequence.sequence.travelled_m.back();
  if (2 * pinned > members.size() && sequence.seen_m < 0.05 * travelled_m &&
      travelled_m > kBeyondWander) {
    return {{true,
             "the images stand still while the poses move. If something fixed to the camera "
             "fills them, give --mask, or else --no-align"}};
  }
  if (sequence.seen_m > 5 * height_m) {
    const double ratio = sequence.stated_m / sequence.seen_m;
    if (std::abs(std::log(std::max(ratio, 1e-3))) > 0.2) {
      flaws.push_back(
          {ratio < 0.3,
           absl::StrFormat(
               "the poses move %.1f m where the images move %.1f m; check that each row "
               "has its own pose, in metres, and the camera's height and direction",
               sequence.stated_m, sequence.seen_m)});
      return flaws;
    }
  }
  std::ranges::copy(CheckClockAndFocal(sequence.faults), std::back_inserter(flaws));
  AddFindings(alignment, sequence, flaws);
  const auto report = [&](double error, double sigma, double notable, const std::string& text) {
    if (std::abs(error) > notable + 3 * sigma) flaws.push_back({false, text});
  };
  const MountError& error = sequence.mount_error;
  const MountError& sigma = sequence.mount_sigma;
  constexpr char kRemedy[] = "; the map allows for it, and groundlock calibrate finds the mount";
  report(error.yaw_rad, sigma.yaw_rad, Radians(1),
         absl::StrFormat("the camera looks %.1f degrees further %s than the headings say%s",
                         std::abs(Degrees(error.yaw_rad)), error.yaw_rad > 0 ? "left" : "right",
                         kRemedy));
  report(error.pitch_rad, sigma.pitch_rad, Radians(0.5),
         absl::StrFormat("the pitch is %+.1f degrees from the stated one%s",
                         Degrees(error.pitch_rad), kRemedy));
  report(error.roll_rad, sigma.roll_rad, Radians(1),
         absl::StrFormat("the roll is %+.1f degrees from the stated one%s", Degrees(error.roll_rad),
                         kRemedy));
  report(error.rise, sigma.rise, 0.05,
         absl::StrFormat("the height is %+.0f%% from the stated one%s",
                         100 * std::expm1(error.rise), kRemedy));
  return flaws;
}

}  // namespace groundlock
