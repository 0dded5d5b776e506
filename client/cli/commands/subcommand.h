// What each subcommand's flags are declared with.
#pragma once

#include <CLI/CLI.hpp>
#include <memory>

#include "absl/strings/str_format.h"
#include "groundlock/client/cli/output/output.h"
#include "groundlock/core/geometry/pose.h"

namespace groundlock {

// A subcommand and the options that its flags fill in. It runs at the end of the parse.
template <typename Options>
struct Command {
  CLI::App& flags;
  Options& options;
};

template <typename Options>
Command<Options> AddCommand(CLI::App& app, const std::string& name, const std::string& description,
                            absl::Status (*run)(const Options&), int& exit_code) {
  const auto options = std::make_shared<Options>();
  CLI::App* command = app.add_subcommand(name, description);
  command->final_callback([options, run, &exit_code] {
    const absl::Status status = run(*options);
    if (status.ok()) return;
    PrintNote(absl::StrFormat("groundlock: %s\n", status.message()));
    exit_code = 1;
  });
  return {*command, *options};
}

// Unlike CLI::Range, it refuses NaN, and its message has no trailing zeros.
inline CLI::Validator From(double least, double most) {
  const auto check = [=](const std::string& text) -> std::string {
    const double value = std::strtod(text.c_str(), nullptr);
    if (value >= least && value <= most) return "";
    return absl::StrFormat("%s is not from %.10g to %.10g", text, least, most);
  };
  return {check, ""};
}

inline CLI::Option* AddDegrees(CLI::App& flags, const std::string& name, double& radians,
                               const std::string& description) {
  return flags
      .add_option_function<double>(
          name, [&radians](double degrees) { radians = Radians(degrees); }, description)
      ->default_str(absl::StrFormat("%g", Degrees(radians)));
}

// A flag such as --prior X,Y,YAW_DEG.
inline CLI::Option* AddTriple(CLI::App& flags, const std::string& name, const std::string& form,
                              const std::function<void(const std::array<double, 3>&)>& take,
                              const std::string& description) {
  return flags.add_option_function<std::array<double, 3>>(name, take, description)
      ->delimiter(',')
      ->type_name(form);
}

template <typename Enum, size_t kCount>
CLI::IsMember OneOf(const std::array<Enum, kCount>& values) {
  std::vector<std::string> names;
  names.reserve(kCount);
  for (const Enum value : values) names.emplace_back(Name(value));
  return CLI::IsMember(names, CLI::ignore_case);
}

}  // namespace groundlock
