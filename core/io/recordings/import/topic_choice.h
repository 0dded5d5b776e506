// Which of a bag's topics an import takes. With one to choose from it needs no flag; with several,
// the error lists them and names the flag.
#pragma once

#include <string>

#include "groundlock/core/io/recordings/ros/bag_contents.h"

namespace groundlock {

// `name` is the flag's value, or empty. The results point into `bag`.

absl::StatusOr<const TopicContents*> ChooseImages(const BagContents& bag, const std::string& name);

// These give null for a bag that has none.
absl::StatusOr<const TopicContents*> ChooseCameraInfo(const BagContents& bag,
                                                      const TopicContents& images,
                                                      const std::string& name);
absl::StatusOr<const TopicContents*> ChoosePoses(const BagContents& bag, const std::string& name,
                                                 const std::string& flag,
                                                 const std::string& other_than = "");

// By the custom of image_proc and of most drivers: "image_rect", "image_rect_color", "rectified".
bool IsRectifiedTopic(const std::string& name);

}  // namespace groundlock
