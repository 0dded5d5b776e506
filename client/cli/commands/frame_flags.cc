#include "groundlock/client/cli/commands/frame_flags.h"

#include <CLI/CLI.hpp>
#include <span>

#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"

namespace groundlock {
namespace {

constexpr char kCameraGroup[] = "Camera";

// Adds flags that are given once for all of a command's `Flags`, or once for each.
template <typename Flags>
class SharedOrEach {
 public:
  SharedOrEach(CLI::App& app, std::function<std::span<Flags>()> all, bool repeats)
      : app_(app), all_(std::move(all)), repeats_(repeats) {}

  template <typename Value>
  CLI::Option* Add(const std::string& name, std::function<void(Flags&, const Value&)> set,
                   const std::string& help) const {
    const auto spread = [all = all_, name, set](const std::vector<Value>& values) {
      const std::span<Flags> targets = all();
      if (values.size() != 1 && values.size() != targets.size()) {
        throw CLI::ValidationError(
            name, absl::StrFormat("given %d times for %d lists of frames; give it once for all, or "
                                  "once for each",
                                  values.size(), targets.size()));
      }
      for (size_t i = 0; i < targets.size(); ++i) set(targets[i], values[i % values.size()]);
    };
    return app_.add_option_function<std::vector<Value>>(name, spread, help)
        ->expected(1)
        ->allow_extra_args(false)
        ->multi_option_policy(repeats_ ? CLI::MultiOptionPolicy::TakeAll
                                       : CLI::MultiOptionPolicy::Throw);
  }

  CLI::Option* AddSwitch(const std::string& name, std::function<void(Flags&)> set,
                         const std::string& help) const {
    return app_.add_flag_callback(
        name, [all = all_, set] { std::ranges::for_each(all(), set); }, help);
  }

 private:
  CLI::App& app_;
  std::function<std::span<Flags>()> all_;
  bool repeats_;
};

CameraFlags& CameraIn(CameraFlags& flags) { return flags; }
CameraFlags& CameraIn(FrameFlags& flags) { return flags.camera; }

template <typename Flags>
void AddCamera(const SharedOrEach<Flags>& app) {
  const auto text = [&](const char* name, auto set, const char* help) {
    return app.template Add<std::string>(name, set, help)->group(kCameraGroup);
  };
  text(
      "--camera", [](Flags& flags, const std::string& path) { CameraIn(flags).path = path; },
      "Calibration: ROS, OpenCV, Kalibr, KITTI, VINS or ORB-SLAM")
      ->type_name("FILE");
  text(
      "--camera-name",
      [](Flags& flags, const std::string& name) { CameraIn(flags).options.camera_name = name; },
      "Which one, if the file has several")
      ->type_name("NAME");
  text(
      "--lens",
      [](Flags& flags, const std::string& name) {
        CameraIn(flags).options.lens = name == "fisheye" ? Lens::kFisheye : Lens::kRadialTangential;
      },
      "The lens model, if the file does not name it")
      ->check(CLI::IsMember({"radtan", "fisheye"}));
  CLI::Option* rectified = app.AddSwitch(
      "--rectified", [](Flags& flags) { CameraIn(flags).options.rectified = true; },
      "The images are already rectified");
  rectified->group(kCameraGroup);
  app.AddSwitch(
         "--unrectified", [](Flags& flags) { CameraIn(flags).options.unrectified = true; },
         "They are as the camera gave them, which is the default")
      ->group(kCameraGroup)
      ->excludes(rectified);
}

MountOverrides& MountIn(MountOverrides& flags) { return flags; }
MountOverrides& MountIn(FrameFlags& flags) { return flags.mount; }

template <typename Flags>
void AddMount(const SharedOrEach<Flags>& app, const std::string& group) {
  const auto add = [&](const char* name, std::optional<double> MountOverrides::*field,
                       const char* help) {
    app.template Add<double>(
           name, [field](Flags& flags, double value) { MountIn(flags).*field = value; }, help)
        ->group(group);
  };
  add("--height", &MountOverrides::height_m, "Metres over the road");
  add("--pitch", &MountOverrides::pitch_deg, "Degrees; positive looks down");
  add("--roll", &MountOverrides::roll_deg, "Degrees; positive lowers the right side");
  add("--mount-forward", &MountOverrides::forward_m, "Metres ahead of the vehicle's origin");
  add("--mount-left", &MountOverrides::left_m, "Metres left of the vehicle's origin");
  add("--mount-yaw", &MountOverrides::yaw_deg, "Degrees left of straight ahead; 180 looks back");
}

void SetImageSize(FrameFlags& flags, const std::string& text) {
  const std::pair<std::string, std::string> sides =
      absl::StrSplit(text, absl::MaxSplits(absl::ByAnyChar(",x"), 1));
  auto& [width, height] = flags.image_size.emplace();
  if (!absl::SimpleAtoi(sides.first, &width) || !absl::SimpleAtoi(sides.second, &height)) {
    throw CLI::ValidationError("--image-size", text + " is not WIDTH,HEIGHT");
  }
}

void AddAllButSources(const SharedOrEach<FrameFlags>& app) {
  AddCamera(app);
  app.Add<std::string>("--image-size", SetImageSize,
                       "The size that the calibration is for, if it does not say")
      ->type_name("WIDTH,HEIGHT")
      ->group(kCameraGroup);
  app.Add<std::string>(
         "--mask", [](FrameFlags& flags, const std::string& path) { flags.mask = path; },
         "Image that is black where no frame shows road (the bonnet)")
      ->type_name("FILE");
  AddMount(app, "Mount, in place of the CSV's columns");
}

void AddLayer(const SharedOrEach<FrameFlags>& app) {
  app.Add<std::string>(
         "--fixed-layer",
         [](FrameFlags& flags, const std::string& path) { flags.fixed_layer = path; },
         "What is fixed to the camera (bonnet, caption, dirt, lamps), as saved, or none; without "
         "it, learnt from the drive")
      ->type_name("FILE|none")
      ->group(kCameraGroup);
  app.Add<std::string>(
         "--save-fixed-layer",
         [](FrameFlags& flags, const std::string& path) { flags.save_fixed_layer = path; },
         "Write that layer as a picture, to look at, to use again, and for the SDK")
      ->type_name("PPM")
      ->group(kCameraGroup);
}

// A flag whose count says how many FrameFlags there are. CLI11 calls back in the order in which
// flags are added, so it must come before those that are spread over them.
CLI::Option* AddSource(CLI::App& app, const std::string& name, std::string FrameFlags::*field,
                       std::vector<FrameFlags>& flags, const std::string& help) {
  const auto take = [&flags, field](const std::vector<std::string>& paths) {
    if (paths.size() > flags.size()) flags.resize(paths.size(), FrameFlags(flags.front()));
    for (size_t i = 0; i < paths.size(); ++i) flags[i].*field = paths[i];
  };
  return app.add_option_function<std::vector<std::string>>(name, take, help)
      ->expected(1)
      ->allow_extra_args(false)
      ->take_all();
}

}  // namespace

void AddCameraFlags(CLI::App& app, CameraFlags& flags) {
  AddCamera<CameraFlags>({app, [&flags] { return std::span(&flags, 1); }, /*repeats=*/false});
}

void AddMountFlags(CLI::App& app, MountOverrides& flags, const std::string& group) {
  AddMount<MountOverrides>({app, [&flags] { return std::span(&flags, 1); }, /*repeats=*/false},
                           group);
}

void AddFrameFlags(CLI::App& app, FrameFlags& flags) {
  app.add_option("--frames", flags.frames, "CSV with a row for each image")->type_name("CSV");
  AddAllButSources({app, [&flags] { return std::span(&flags, 1); }, /*repeats=*/false});
}

void AddFrameFlags(CLI::App& app, std::vector<FrameFlags>& flags) {
  if (flags.empty()) flags.emplace_back();
  AddSource(app, "--frames", &FrameFlags::frames, flags,
            "CSV with a row for each image; repeat it, and the camera's flags, for more than one")
      ->type_name("CSV");
  const SharedOrEach<FrameFlags> each(
      app, [&flags] { return std::span(flags); }, /*repeats=*/true);
  AddAllButSources(each);
  AddLayer(each);
  each.Add<double>(
          "--readout-time", [](FrameFlags& pass, double seconds) { pass.readout_s = seconds; },
          "Of a rolling shutter, from the top row, whose time the frame has, to the bottom row")
      ->type_name("SECONDS")
      ->group(kCameraGroup);
}

void AddLayerFlags(CLI::App& app, FrameFlags& flags) {
  AddLayer({app, [&flags] { return std::span(&flags, 1); }, /*repeats=*/false});
}

void AddImageFlag(CLI::App& app, std::vector<FrameFlags>& flags) {
  if (flags.empty()) flags.emplace_back();
  AddSource(app, "--image", &FrameFlags::image, flags, "One image, in place of --frames")
      ->type_name("FILE");
}

}  // namespace groundlock
