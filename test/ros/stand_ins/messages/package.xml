<?xml version="1.0"?>
<package format="3">
  <name>wmpc_bt_stand_ins</name>
  <version>0.1.0</version>
  <description>Messages that stand in for others in the tests of wmpc_bt</description>
  <maintainer email="maintainers@wmpc-bt.invalid">The wmpc_bt authors</maintainer>
  <license>MIT</license>

  <buildtool_depend>ament_cmake</buildtool_depend>
  <buildtool_depend>rosidl_default_generators</buildtool_depend>
  <depend>action_msgs</depend>
  <depend>geometry_msgs</depend>
  <depend>sensor_msgs</depend>
  <depend>trajectory_msgs</depend>
  <exec_depend>rosidl_default_runtime</exec_depend>
  <member_of_group>rosidl_interface_packages</member_of_group>

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
