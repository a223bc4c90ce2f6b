# A target, with the rules for the leg that leads to it.

string id                 # its identity across updates; if empty, its place in the list, from "0"
float64[] joints          # rad, from the base to the wrist; leave it empty to give a pose
geometry_msgs/Pose pose   # of the tool, in the robot's base frame
float64 tolerance         # how far off it may be passed: metres for a pose, rad for joints
bool stop                 # come to rest here
bool straight             # the tool gets here on a straight line
float64 upright           # the most that the tool tilts on the way, in rad; 0 for no limit
float64 speed 1.0         # share of the planner's speed, above 0 and up to 1
float64 acceleration      # the most of the tool point on the way, in m/s^2; 0 for no limit
bool free_rotation        # any rotation about the tool's Z axis will do
Contact[] touch           # allowed on this leg only

# For a pose that moves: m/s in the base frame, and when it was at `pose` (zero for now). It is met
# where it will be. As the goal, it is then followed until it is replaced or cancelled.
geometry_msgs/Vector3[<=1] velocity
builtin_interfaces/Time stamp

# For one that curves or turns: its poses at these rising seconds after the stamp. It goes on from
# the last at its velocity.
float64[] prediction_times
geometry_msgs/Pose[] prediction
