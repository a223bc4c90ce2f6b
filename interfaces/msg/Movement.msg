# How an obstacle goes on from the pose that it was given.

string name                      # the obstacle's
geometry_msgs/Vector3 velocity   # m/s, in the robot's base frame
builtin_interfaces/Time stamp    # when it was at that pose; zero for now
float64 margin                   # metres to keep beyond the clearance
float64 growth                   # m/s by which that margin grows, for a second from the stamp
bool person                      # the arm goes slowly near it
float64 horizon                  # seconds from the stamp after which it stands; zero for never
