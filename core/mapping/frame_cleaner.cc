#include "groundlock/core/mapping/frame_cleaner.h"

#include "absl/strings/str_format.h"
#include "groundlock/core/mapping/fixed_layer/layer_learning.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {

absl::StatusOr<FrameCleaner> FrameCleaner::ForDrive(const Camera& camera, size_t count,
                                                    const ImageLoader& load,
                                                    const CleaningOptions& options) {
  FrameCleaner cleaner(options);
  const Intrinsics& in = camera.intrinsics;
  if (const FixedLayer* layer = cleaner.layer()) {
    if (layer->width() == in.width && layer->height() == in.height) return cleaner;
    return absl::InvalidArgumentError(
        absl::StrFormat("the fixed layer is for frames of %d x %d, and these are %d x %d",
                        layer->width(), layer->height(), in.width, in.height));
  }
  if (!options.learns) return cleaner;
  absl::StatusOr<FixedLayer> layer = LearnFixedLayer(camera, count, load);
  GROUNDLOCK_RETURN_IF_ERROR(layer.status());
  cleaner.options_.layer = std::make_shared<const FixedLayer>(*std::move(layer));
  return cleaner;
}

absl::StatusOr<MaskedImage> FrameCleaner::Clean(MaskedImage frame, const Camera& camera,
                                                const Twist& twist) const {
  absl::StatusOr<MaskedImage> clean = std::move(frame);
  if (layer() != nullptr && !layer()->empty()) {
    clean = layer()->Remove(clean->image.View(), clean->MaskView());
  }
  const bool moves = twist.forward_mps != 0 || twist.left_mps != 0 || twist.yaw_radps != 0;
  if (!clean.ok() || options_.readout_s == 0 || !moves) return clean;
  return UndoRollingShutter(camera, options_.readout_s, twist, clean->image.View(),
                            clean->MaskView());
}

Camera UsualCamera(const std::vector<Camera>& cameras) {
  Camera usual = cameras.front();
  for (double Mount::*part : {&Mount::height_m, &Mount::pitch_rad, &Mount::roll_rad}) {
    std::vector<double> values;
    values.reserve(cameras.size());
    for (const Camera& camera : cameras) values.push_back(camera.mount.*part);
    usual.mount.*part = QuantileOf(std::move(values), 0.5);
  }
  return usual;
}

}  // namespace groundlock
