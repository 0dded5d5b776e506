#include "groundlock/client/cli/survey/layer_files.h"

#include <filesystem>

#include "groundlock/client/cli/output/output.h"
#include "groundlock/core/io/atomic_file.h"
#include "groundlock/core/io/text_file.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

constexpr char kNoLayer[] = "none";

absl::StatusOr<FixedLayer> ReadLayer(const std::string& path) {
  const absl::StatusOr<std::string> bytes = ReadBytes(path);
  GROUNDLOCK_RETURN_IF_ERROR(bytes.status());
  absl::StatusOr<FixedLayer> layer = FixedLayer::FromPpm(*bytes);
  return layer.ok() ? std::move(layer) : InFile(path, layer.status());
}

absl::Status CheckCanSaveLayer(const std::vector<FrameFlags>& all, const FrameFlags& flags) {
  const std::string& path = flags.save_fixed_layer;
  if (path.empty()) return absl::OkStatus();
  if (flags.fixed_layer == kNoLayer) {
    return absl::InvalidArgumentError("with --fixed-layer none there is no layer to save");
  }
  if (std::ranges::count(all, path, &FrameFlags::save_fixed_layer) > 1) {
    return absl::InvalidArgumentError(
        "give --save-fixed-layer once for each --frames, each with a file of its own");
  }
  if (std::error_code ignored; std::filesystem::exists(path, ignored) && !ReadLayer(path).ok()) {
    return absl::AlreadyExistsError(
        path + ": is there, and is no fixed layer; choose another --save-fixed-layer");
  }
  return AtomicFile().Open(path);
}

}  // namespace

absl::StatusOr<CleaningOptions> CleaningOf(const std::vector<FrameFlags>& all, size_t index) {
  const FrameFlags& flags = all[index];
  GROUNDLOCK_RETURN_IF_ERROR(
      CheckRange("--readout-time", flags.readout_s, -kMaxReadout, kMaxReadout));
  GROUNDLOCK_RETURN_IF_ERROR(CheckCanSaveLayer(all, flags));
  CleaningOptions options = {.learns = flags.fixed_layer.empty(), .readout_s = flags.readout_s};
  if (options.learns || flags.fixed_layer == kNoLayer) return options;
  absl::StatusOr<FixedLayer> layer = ReadLayer(flags.fixed_layer);
  GROUNDLOCK_RETURN_IF_ERROR(layer.status());
  options.layer = std::make_shared<const FixedLayer>(*std::move(layer));
  return options;
}

absl::Status SaveLayer(const FrameFlags& flags, const FixedLayer* layer) {
  if (flags.save_fixed_layer.empty() || layer == nullptr) return absl::OkStatus();
  GROUNDLOCK_RETURN_IF_ERROR(WriteBytes(flags.save_fixed_layer, layer->ToPpm()));
  PrintNote(
      "Wrote " + flags.save_fixed_layer +
      (layer->empty() ? ", which is blank: the drive shows nothing fixed to the camera\n" : "\n"));
  return absl::OkStatus();
}

}  // namespace groundlock
