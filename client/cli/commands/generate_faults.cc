#include "groundlock/client/cli/commands/generate_faults.h"

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

struct NamedFault {
  std::string name;
  double usual;
  double least;
  double most;
  std::string unit;  // empty for one that is on or off
  void (*set)(GeneratedFaults& to, double amount);
};

std::vector<NamedFault> NamedFaults() {
  return {
      {"bonnet", 0.3, 0, 0.6, " of the rows",
       [](auto& to, double amount) { to.drives.bonnet = amount; }},
      {"caption", 0.06, 0, 0.3, " of the rows",
       [](auto& to, double amount) { to.drives.caption = amount; }},
      {"reflections", 25, 0, 255, " grey levels",
       [](auto& to, double amount) { to.drives.reflections = amount; }},
      {"headlights", 1, 0, 1, "",
       [](auto& to, double amount) { to.drives.headlights = amount > 0; }},
      {"mirror", 1, 0, 1, "", [](auto& to, double amount) { to.drives.mirror = amount > 0; }},
      {"shutter", 0.03, -0.2, 0.2, " s",
       [](auto& to, double amount) { to.drives.readout_s = amount; }},
      {"focal", 1.15, 0.5, 2, " times",
       [](auto& to, double amount) { to.drives.focal = amount - 1; }},
      {"receiver", 1, 0, 100, " m", [](auto& to, double amount) { to.drives.sigma_m = amount; }},
      {"clock", 0.2, -5, 5, " s", [](auto& to, double amount) { to.drives.clock_s = amount; }},
      {"step", 1.2, -100, 100, " m", [](auto& to, double amount) { to.drives.step_m = amount; }},
      {"jump", 6, -100, 100, " m", [](auto& to, double amount) { to.drives.jump_m = amount; }},
      {"stop", 600, 0, 1e5, " frames",
       [](auto& to, double amount) { to.drives.stop_frames = static_cast<int>(amount); }},
      {"repaved", 1.2, -10, 10, " m", [](auto& to, double amount) { to.repaved_m = amount; }}};
}

}  // namespace

absl::StatusOr<GeneratedFaults> ParseFaults(const std::vector<std::string>& texts) {
  const std::vector<NamedFault> known = NamedFaults();
  GeneratedFaults faults;
  for (const std::string& text : texts) {
    const std::vector<std::string> parts = absl::StrSplit(text, absl::MaxSplits('=', 1));
    const auto fault = std::ranges::find(known, parts[0], &NamedFault::name);
    double amount = fault != known.end() ? fault->usual : 0;
    if (fault == known.end() || (parts.size() > 1 && !absl::SimpleAtod(parts[1], &amount))) {
      return absl::InvalidArgumentError("--fault is " + text + "; it must be one of " +
                                        FaultNames());
    }
    GROUNDLOCK_RETURN_IF_ERROR(
        CheckRange("--fault " + fault->name, amount, fault->least, fault->most));
    fault->set(faults, amount);
  }
  return faults;
}

std::string FaultNames() {
  std::string names;
  for (const NamedFault& fault : NamedFaults()) {
    absl::StrAppend(&names, names.empty() ? "" : ", ", fault.name);
    if (!fault.unit.empty()) absl::StrAppend(&names, "=", fault.usual, fault.unit);
  }
  return names;
}

}  // namespace groundlock
