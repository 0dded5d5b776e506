#include "groundlock/tests/fuzz/request_contract.h"
#include "groundlock/proto/compact_tiles.h"

#include <google/protobuf/text_format.h>

#include <algorithm>
#include <cmath>

#include "groundlock/proto/answer_conversion.h"
#include "groundlock/tests/fuzz/request_mutator.h"
#include "groundlock/tests/server/local_service.h"

namespace groundlock::test {
namespace {

// The budget keeps each input short, and one that slips past it shows up as a timeout.
LocalService& Service() {
  static LocalService service({.max_work_s = 0.05});
  return service;
}

bool IsFinite(double value) { return std::isfinite(value); }

template <typename Posed>
bool IsSound(const Posed& posed) {
  const auto& covariance = posed.covariance();
  return IsFinite(posed.pose().x() + posed.pose().y() + posed.pose().yaw()) &&
         covariance.size() == 9 && std::ranges::all_of(covariance, IsFinite) &&
         std::min({covariance[0], covariance[4], covariance[8]}) >= 0;
}

std::string Breach(const v1::Localization& found) {
  if (found.reason().empty()) return "a status without a reason";
  if (found.status() == v1::FIX_STATUS_FIX && !found.has_estimate()) return "a fix without a pose";
  if (found.has_estimate() && !IsSound(found.estimate())) return "an unsound estimate";
  double total = 0;
  for (const v1::Candidate& candidate : found.candidates()) {
    if (!IsSound(candidate) || !IsFinite(candidate.score())) return "an unsound candidate";
    if (!(candidate.probability() >= 0)) return "a probability that is not one";
    total += candidate.probability();
  }
  return total <= 1 + 1e-6 ? "" : "probabilities that add up to over 1";
}

std::string Breach(const v1::LocalizeResponse& response) { return Breach(response.localization()); }

std::string Breach(const v1::TrackResponse& response) {
  const absl::Status resumable = Validate(FromProto(response.state()).value());
  if (!resumable.ok()) return "a state that cannot be resumed: " + resumable.ToString();
  return Breach(response.localization());
}

std::string Breach(const v1::RankSectionsResponse& response) {
  for (const v1::RankedSection& section : response.sections()) {
    if (std::isnan(section.score())) return "a score that is not a number";
  }
  return "";
}

std::string Breach(const absl::Status& error) {
  const bool expected = absl::IsInvalidArgument(error) || absl::IsNotFound(error) ||
                        absl::IsFailedPrecondition(error) || absl::IsResourceExhausted(error);
  const bool readable = !error.message().empty() && error.message().size() < 1000;
  return expected && readable ? "" : "the error " + error.ToString();
}

std::string Abridged(const google::protobuf::Message& message) {
  google::protobuf::TextFormat::Printer printer;
  printer.SetSingleLineMode(true);
  printer.SetUseShortRepeatedPrimitives(true);
  printer.SetTruncateStringFieldLongerThan(16);
  std::string text;
  printer.PrintToString(message, &text);
  for (size_t at = text.find('['); at != std::string::npos; at = text.find('[', at + 1)) {
    constexpr size_t kShown = 200;
    const size_t length = text.find(']', at) - at;
    if (length > kShown) text.replace(at + kShown, length - kShown, "...");
  }
  return text;
}

template <typename Request>
Verdict Check(Request request, bool as_edits, std::span<const uint8_t> input) {
  std::string bytes(input.begin(), input.end());
  if (as_edits) {
    Mutate(input, request);
    bytes = request.SerializeAsString();
  }
  if (const absl::Status parsed = Parse(bytes, request); !parsed.ok()) {
    return {.breach = as_edits ? "a message that does not parse" : Breach(parsed)};
  }
  Service().NewStream();
  const auto response = Service().Call(request);
  const std::string breach = response.ok() ? Breach(*response) : Breach(response.status());
  if (breach.empty()) return {.answered = response.ok()};
  return {.breach = breach + "\nin answer to: " + Abridged(request)};
}

}  // namespace

Verdict CheckContract(std::span<const uint8_t> input) {
  static const v1::LocalizeRequest localize = ValidLocalizeRequest();
  static const v1::LocalizeRequest compact = [] {
    v1::LocalizeRequest request = localize;
    CompactViews(*request.mutable_views());
    return request;
  }();
  static const v1::TrackRequest track = ValidTrackRequest();
  static const v1::RankSectionsRequest rank = ValidRankRequest();
  google::protobuf::SetLogHandler(nullptr);
  if (input.empty()) return {};
  const bool as_edits = input[0] < 224;
  switch (input[0] % 4) {
    case 0:
      return Check(rank, as_edits, input.subspan(1));
    case 1:
      return Check(track, as_edits, input.subspan(1));
    case 2:
      return Check(compact, as_edits, input.subspan(1));
    default:
      return Check(localize, as_edits, input.subspan(1));
  }
}

}  // namespace groundlock::test
