# A named solid, as in a scene file. Lengths are in metres.

string name
string shape              # box, cylinder, sphere, capsule, plane, cup or mesh
geometry_msgs/Pose pose   # of its centre; mesh: of the frame that its vertices are given in
float64[3] size           # box: full extents
float64 radius            # cylinder, sphere, capsule; cup: inner
float64 height            # cylinder, capsule, cup: along its own Z
float64[] vertices        # mesh: x, y, z of each in turn
uint32[] faces            # mesh: three indices of vertices for each triangle of a closed surface
