// Every constant that decides a status or a covariance, with its reason. docs/method.md has the
// formulas that they go into. A length in cells is for the search's cell, 10 cm by default.
//
// "Measured" means on the drives of docs/accuracy.md, with one value for all of them.
#pragma once

#include "groundlock/core/geometry/pose.h"

namespace groundlock {

// ---- Does the road support a match? (assess/support.h)

// The agreement of slopes, in units of its Cauchy-Schwarz bound, has this deviation between
// unrelated roads. Measured: its greatest in 300 frames on foreign maps is 1.75, and the greatest
// of that many searches over 1,000 places each lies 4.3 deviations out.
constexpr double kChanceAgreement = 0.41;

// Chance has at least this many tries, since refinement climbs over tilts as well as the window.
constexpr double kLeastPlaces = 1000;
// Along lines that fit it has a try at each step of the window, which counts as at least the
// default one's 13, for each of the scan's 5 pitches.
constexpr double kLeastSteps = 13;
constexpr double kPitchTries = 5;
// And this many times as many once other mounts have been tried: there are 14, against 5 pitches.
constexpr double kMountTries = 4;

// The evidence that the best of n unrelated places reaches is log n, plus this for what
// refinement adds. Measured: on foreign maps its greatest is 13, where log n is 7.
constexpr double kChanceEvidence = 5;

// Where only lines fit, the pose may be anywhere along them. This sigma, in cells, makes a doubt of
// a tenth reach the limit of a fix.
constexpr double kSlideCells = 32;

// Square cells give a slanted line steps, with about a thousandth of the line's own curvature.
// Under this ratio, curvature along a line is taken for those.
constexpr double kLeastCurvatureAlongLines = 0.01;

// ---- Has it moved?

// One sigma of how far a shadow or a parked car that still matches itself has moved. Those that
// moved 0.3 to 1.5 m do the harm; a tree's shadow that moved further has changed its shape too.
constexpr double kMovedMetres = 0.7;

// Lasting detail confirms a direction from this z-score on. It is above what chance needs, since
// the faint fringes of shadows pass for lasting. Measured: with shadows cast on real frames and
// moved, nine in ten of the matches that follow them stay under it.
constexpr double kLastingZ = 9;
// The odds of that grow by this power of e with each further unit of z: from 1 in 20 to 20 in 1
// between 7 and 11, the range in which right and wrong matches are both seen.
constexpr double kLastingOddsPerZ = 1.5;
// From here on those odds are over 4 in 1, and no other pitch is tried.
constexpr double kClearZ = 10;

// The two layers are separate hills and the larger one wins. So this share of the agreement, on
// detail that may have moved, is enough to carry the pose all the way.
constexpr double kCarryingShare = 1.0 / 3;

// A search on lasting detail alone overrules the first when its weakest direction has this z, at
// which chance has odds of 1 in 2,000, and this many times the first match's lasting z. Within
// kSameCells the two are one hill, and the first has more tiles behind it.
constexpr double kOverrulingZ = 5.5;
constexpr double kOverrulingRatio = 1.3;
constexpr double kSameCells = 3;

// ---- Is another place as good? (assess/rivals.h)

// The prior odds of a place outside the window, against one inside, fall to a half at this many
// cells past its edge, and no lower than the floor. Receivers err by tens of metres in about one
// urban epoch in ten, so two places that fit alike are admitted however far out one lies.
constexpr double kHalfOddsCells = 20;
constexpr double kLeastOutsideOdds = 0.1;

// A rival is compared again on open road only if that could give it these odds. It would take five
// of the others, all at their most, to reach kMostUnlistedDoubt.
constexpr double kWorthARematch = 0.02;
// The prior probability that what is discounted hides the road. It may as well be a kerb or a lidar
// map's speckle. Measured: with glare in each of 5,400 generated frames, 14 mislead at 0, 3 at a
// half and 2 at 1, which also costs the lidar maps an eighth of their frames.
constexpr double kHiddenShare = 0.5;

// ---- The prior on tilts

// Its degrees of freedom. A tilt of six sigma costs what 3.4 sigma would under a Gaussian, which a
// clear road outweighs and a chance match does not.
constexpr double kTiltFreedom = 4;

// A match that needs more sigmas of tilt than this may be the wrong mount's best effort.
constexpr double kSuspectTiltSigmas = 2;

// ---- What no fit can see (assess/pose_error.h)

// Each grows with the misfit, sqrt(1 - r^2) / r, less what the tiles' own resolution leaves.
// Measured: these make the 95% ellipse hold the truth at least that often on each real drive, and
// in 90 to 99% of frames on a generated survey with 3.5 cm of pose error.
constexpr double kFlawlessMisfit = 0.4;
constexpr double kLeastShiftCells = 0.13;
constexpr double kShiftCells = 0.2;
constexpr double kLeastTurnCells = 0.3;
constexpr double kTurnCells = 1.0;
constexpr double kSlopeShare = 0.05;

// ---- What counts as a fix

// These are the product's promise, not measurements: a fix has map under 30% of its view, a major
// axis of at most 1 m, and at least 80% of the probability within that distance. Listed rivals
// widen its ellipse; those that cannot may have 10%.
constexpr double kLeastOverlap = 0.3;
constexpr double kMostSigmaCells = 10;
constexpr double kMostDoubt = 0.2;
constexpr double kMostUnlistedDoubt = 0.1;

// ---- Tracking (core/tracking)

// Wheel odometry without stated sigmas: 3 cm plus 1% of noise, 0.2 degrees plus 2% of the turn, and
// a 2% error of scale. These are those of a production car's wheel sensors and gyroscope.
constexpr double kOdometryNoiseMetres = 0.03;
constexpr double kOdometryNoiseShare = 0.01;
constexpr double kOdometryYawNoise = Radians(0.2);
constexpr double kOdometryTurnShare = 0.02;
constexpr double kOdometryScaleError = 0.02;

// Without odometry, one sigma of the first speed and turn rate (108 km/h and a tight corner are two
// sigma), and of their change in a second (hard braking and a quick swerve are two sigma).
constexpr double kFirstSpeed = 15;
constexpr double kFirstTurnRate = 0.35;
constexpr double kAcceleration = 3;
constexpr double kTurnAcceleration = 0.6;

// A view is 15 m long and a frame moves it on by a metre or two, so successive frames share this
// much of their road, and so of their error. A track's sigma stays above this share of a frame's.
constexpr double kErrorCorrelation = 0.85;

// The odds that the vehicle is not where the track has it, whatever its covariance says: a wheel
// slipped, or the first prior was wrong. They grow tenfold with each frame that the track missed.
constexpr double kAstrayOdds = 1e-4;

// Such a hypothesis gives no fix until this many further views have borne it out. Views less than
// kNewViewMetres apart count in part, as they share most of their road and so their mistakes.
constexpr double kViewsToRecover = 3;
constexpr double kNewViewMetres = 1.5;

// Successive frames repeat the same small preference, for one lane over its twin, say, and that
// must not add up to certainty. A hypothesis loses weight only by what it falls short beyond this.
constexpr double kDecisive = 20;

// Lying where the track expects multiplies a candidate's odds by at most this, so one with less
// than a quarter of the frame's probability confirms nothing. After odometry slips by the period of
// the dashes, a fair match lies just there in every frame.
constexpr double kMostOddsFromTrack = 30;

// No frame is so sure that it rules out the track by itself.
constexpr double kLeastDoubtOfFrame = 0.02;

// A track is settled while one hypothesis has this weight and all lie within the default window. A
// clear match within kSettledCells of it goes on from it, unless its correlation has dropped by
// kLookAlikeDrop. Measured: a look-alike on marked-road lies 0.06 to 0.3 under the true place, and
// in a car park 0.25.
constexpr double kSettledWeight = 0.99;
constexpr double kSettledCells = 5;
constexpr double kLookAlikeDrop = 0.03;

// A camera is frozen when its picture stays while the vehicle surely moves this far, which is past
// the width of any detail that a search matches.
constexpr double kFrozenMetres = 0.25;

// As for a single frame, these are a promise. A fix has this much of the weight within a metre of
// the likeliest hypothesis, and a major axis no longer. A track is lost after this many frames in a
// row that show road and contradict it, or with a major axis past the last.
constexpr double kLeastAgreement = 0.9;
constexpr double kMostTrackSigma = 1;
constexpr int kMostMisses = 5;
constexpr double kLostSigma = 3;

}  // namespace groundlock
