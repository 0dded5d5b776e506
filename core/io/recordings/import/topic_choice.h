// Which of a bag's topics an import takes. With one to choose from it needs no flag; with several,
// the error lists them and names the flag.
#pragma once

#include <string>

#include "groundlock/core/io/recordings/import/import_options.h"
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

bool HasTopic(const BagContents& bag, const std::string& name);
// The topic of moving transforms that has this name, or for no name the first. Null for none.
const TopicContents* FindTransforms(const BagContents& bag, const std::string& name);

// Warns of messages with no stamp.
void WarnOfStamps(const TopicContents& topic, const ImportReporter& reporter);

// Whether `word`, in lower case, is one of those of a topic's or a frame's name.
bool HasWord(const std::string& name, absl::string_view word);

// By the custom of image_proc and of most drivers: "image_rect", "image_rect_color", "rectified".
bool IsRectifiedTopic(const std::string& name);

}  // namespace groundlock
