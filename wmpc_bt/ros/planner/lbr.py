"""What the iiwa says of itself in lbr_fri_idl/LBRState. Needs no ROS.

With the driver's `open_loop`, every position in it is the filtered command. Its states and its
external torques are then the only sign of an arm that does not follow.
"""

from typing import Any

COMMANDING_ACTIVE, NORMAL_OPERATION, DRIVES_ACTIVE = 4, 0, 2  # as FRI numbers its states


def objection(state: Any) -> str:
    """Why the iiwa does not follow its commands; else empty.

    Args:
        state: An lbr_fri_idl/LBRState.
    """
    if state.safety_state != NORMAL_OPERATION:
        return "the iiwa has made a safety stop; see its smartPAD for the cause"
    if state.session_state != COMMANDING_ACTIVE:
        return "the iiwa takes no commands; start the application LBRServer on its smartPAD"
    if state.drive_state != DRIVES_ACTIVE:
        return "the iiwa's drives are off; in T1, hold the enabling switch and the start key"
    return ""
