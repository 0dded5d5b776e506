// The constants of the search's model. docs/method.md has the formulas that they go into. A length
// in cells is for the search's cell, 10 cm by default. "Measured" means on the drives of
// docs/accuracy.md, with one value for all of them.
#pragma once

#include "groundlock/core/geometry/pose.h"

namespace groundlock {

struct SearchModel {
  // ---- Which places are looked at

  // A peak or a match with less than this share of the best one's merit or evidence cannot win.
  double contender_share = 0.6;
  // The same for a repeat of the best match nearby, which may be half hidden and still be right.
  double repeat_share = 0.3;
  double nearby_cells = 40;
  // Poses closer than this lie in one basin of the score.
  double basin_cells = 5;
  // The scan reaches this far beyond the window, which takes in most errors of GNSS.
  double surroundings_cells = 240;
  // The prior odds of a place outside the window, against one inside, fall to a half at this
  // distance past its edge. Receivers err by tens of metres in about one urban epoch in ten, which
  // sets their floor.
  double half_odds_cells = 20;
  double least_outside_odds = 0.1;

  // ---- The prior on a view's tilt

  // Degrees of freedom of its Student's t. A tilt of six sigma then costs what 3.4 sigma would
  // under a Gaussian, which a clear road outweighs and a chance match does not.
  double tilt_freedom = 4;
  // The scale of the prior on the focal length, as a share of it. It is narrow, so that a zoom is
  // fitted only where the road demands one: a free one costs accuracy along the view.
  double zoom_sigma = 0.0003;

  // ---- Does the road support a match? (assess/support.h)

  // Measured: between unrelated roads, the agreement of slopes has this deviation, in units of its
  // Cauchy-Schwarz bound.
  double chance_agreement = 0.52;
  // Chance has this many tries along one direction: the default window's 13 steps at 5 pitches.
  double tries = 65;
  // Measured: the evidence of the best of n unrelated places reaches log n plus this.
  double chance_evidence = 5;
  // Square cells give a slanted line steps. This share of its agreement across may show along it.
  double staircase_leak = 0.01;
  // Measured: where a match follows shadows, their fringes give the static layer up to this share
  // of the transient layer's z-score.
  double fringe_leak = 0.4;
  // From this z-score in every direction, with static features more likely real than not, no other
  // attitude is scanned.
  double conclusive_z = 7;
  // A patch that shows the mapped road has this log likelihood ratio for each unit of correlation.
  double patch_gain = 8;
  // Under this share of map beneath it, a match is off the map.
  double least_overlap = 0.3;

  // ---- Errors (assess/error_model.h)

  // Of the inverse curvature, which stands in where a few patches decide and so show no scatter.
  double curvature_share = 0.1;
  // What a whole view has in common, and so no fit can see: the map's own shift, the heading of
  // map and mount, and the share by which a road that is no plane is stretched along the view.
  double least_shift_cells = 0.3;
  double least_yaw_rad = Radians(0.15);
  double least_stretch = 0.0065;
  // The probability that the map is twisted under the view. Measured: it is in 2% of real frames.
  double warped = 0.02;
  // One sigma of a slide where only lines fit.
  double slide_cells = 32;
  // One sigma of how far a shadow or a parked car that still matches itself has moved. One that
  // moved further has changed its shape too.
  double moved_m = 0.7;

  // ---- Following a track

  // A match at the prediction ends the search unless its correlation is this much under the last
  // frame's. Measured: a look-alike lies 0.06 to 0.3 under the true place.
  double look_alike_drop = 0.03;
};

}  // namespace groundlock
