// Names what an alignment showed to be wrong with a survey, and what to do about it.
#pragma once

#include "groundlock/core/mapping/alignment/alignment.h"
#include "groundlock/core/mapping/survey_checks.h"

namespace groundlock {

std::vector<SurveyFlaw> CheckAlignment(const Alignment& alignment,
                                       const SequenceAlignment& sequence);

// Warnings for those of the two that were taken out.
std::vector<SurveyFlaw> CheckClockAndFocal(const SequenceFaults& faults);

}  // namespace groundlock
