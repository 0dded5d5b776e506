# Bounds on the pose's error against the map, in the vehicle's axes. Each is exceeded with at most
# the probability that the node's `risk` gives, and is infinite while there is no pose.
std_msgs/Header header

float64 along   # metres
float64 across  # metres
float64 yaw     # radians

# All three are within the node's alert limits.
bool available

# Goes up whenever the pose may have jumped; 0 while there is no pose.
int64 relocalizations
