#include "groundlock/core/io/calibrations/named_terms.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"

namespace groundlock {
namespace {

using Words = std::vector<std::string>;

struct Model {
  Words names;
  const char* lens;
  Words pinhole;  // the keys of fx, fy, cx and cy
  Words distortion;
};

const Model kModels[] = {
    {{"", "pinhole", "pinhole_full", "rectified"},
     "radtan",
     {"fx", "fy", "cx", "cy"},
     {"k1", "k2", "p1", "p2", "k3", "k4", "k5", "k6"}},
    {{"kannala_brandt"}, "equidistant", {"mu", "mv", "u0", "v0"}, {"k2", "k3", "k4", "k5"}},
    {{"kannalabrandt8"}, "equidistant", {"fx", "fy", "cx", "cy"}, {"k1", "k2", "k3", "k4"}}};

std::string Term(const CameraFields& camera, const std::string& key) {
  const auto found = camera.fields.find(key);
  return found != camera.fields.end() ? absl::StrJoin(found->second, " ") : "";
}

}  // namespace

absl::Status GatherNamedTerms(CameraFields& camera) {
  const auto has = [&](const std::string& key) { return camera.fields.contains(key); };
  if (!has("fx") && !has("mu") && !has("modeltype")) return absl::OkStatus();
  const std::string name = Term(camera, has("modeltype") ? "modeltype" : "type");
  const Model* model = std::ranges::find_if(kModels, [&](const Model& candidate) {
    return std::ranges::count(candidate.names, absl::AsciiStrToLower(name)) > 0;
  });
  if (model == std::end(kModels)) {
    return absl::UnimplementedError(
        absl::StrCat("the camera model '", name,
                     "' is not supported; calibrate again as PINHOLE or KANNALA_BRANDT"));
  }
  Words terms;
  for (const std::string& key : model->pinhole) {
    if (!has(key)) return absl::InvalidArgumentError(absl::StrCat("has no term '", key, "'"));
    terms.push_back(Term(camera, key));
  }
  camera.fields["cameramatrix"] = terms;

  // With neither a model nor a term of distortion, the file does not say that there is none.
  if (name.empty() && std::ranges::none_of(model->distortion, has)) return absl::OkStatus();
  terms.clear();
  for (const std::string& key : model->distortion) {
    terms.push_back(has(key) ? Term(camera, key) : "0");
  }
  if (terms.size() > 5 && !has("k4") && !has("k5") && !has("k6")) terms.resize(5);
  // k1 to k4 alone may be a fisheye's.
  const bool unsure = name.empty() && has("k4") && !has("p1");
  if (unsure) terms = {terms[0], terms[1], terms[4], terms[5]};
  camera.fields["distortioncoefficients"] = terms;
  if (!unsure) camera.fields.emplace("distortionmodel", Words{model->lens});
  return absl::OkStatus();
}

}  // namespace groundlock
