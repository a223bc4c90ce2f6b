"""What a controller manager says of one of its controllers."""

import posixpath

from wmpc_bt.ros.doctor.facts import Controller, Facts, Manager
from wmpc_bt.ros.doctor.findings import Finding, error, listing, ok


def entry(facts: Facts, node: str) -> tuple[Manager | None, Controller | None]:
    """The manager beside a controller's node, if it has answered, and its entry for that."""
    namespace, name = posixpath.split(node)
    manager = facts.managers.get(namespace)
    return manager, manager.controllers.get(name) if manager else None


def activity(
    check: str, manager: Manager, name: str, if_unexported: str, hint: str = ""
) -> Finding:
    """Whether a controller is active, and if not, what keeps it from being so.

    Args:
        check: The finding's name.
        manager: Its manager.
        name: The controller's, which the manager lists.
        if_unexported: The cure if it needs an interface that the hardware does not have.
        hint: Added to the cure for one that only has to be activated.
    """
    controller, interfaces = manager.controllers[name], manager.interfaces
    text, switch = (
        f"{name} is {controller.state}",
        f"ros2 control switch_controllers -c {manager.name}",
    )
    if controller.state == "active":
        return ok(check, text)
    if interfaces is not None:
        if absent := [key for key in controller.required if key not in interfaces]:
            text += f": it claims {listing(absent)}, which the hardware does not export"
            return error(check, text, if_unexported)
        if idle := [key for key in controller.required if not interfaces[key]]:
            cure = (
                f"`ros2 control list_hardware_components -c {manager.name}`, and the driver's log"
            )
            return error(check, f"{text}: the hardware of {idle[0]} is not active", f"see {cure}")
    for other, rival in manager.controllers.items():
        if set(rival.claimed) & set(controller.required):
            cure = f"`{switch} --deactivate {other} --activate {name}`"
            return error(check, f"{text}, and {other} has its joints", cure)
    if controller.state != "inactive":
        return error(check, text, "see the controller manager's log for why it was not configured")
    return error(check, f"{text}, so it drops every command", f"`{switch} --activate {name}`{hint}")
