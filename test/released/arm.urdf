<?xml version="1.0"?>
<robot name="arm">
  <link name="base"><collision><geometry><sphere radius="0.08"/></geometry></collision></link>
  <link name="boom"><collision><origin xyz="0.25 0 0"/><geometry><sphere radius="0.05"/></geometry></collision></link>
  <link name="ram"><collision><origin xyz="0.1 0 0"/><geometry><sphere radius="0.03"/></geometry></collision></link>
  <link name="tcp"/>
  <joint name="pan" type="revolute">
    <parent link="base"/><child link="boom"/><origin xyz="0 0 0.2" rpy="0 0 0.5"/><axis xyz="0 0 1"/>
    <limit lower="-2.5" upper="2.5" velocity="2" effort="50"/>
  </joint>
  <joint name="slide" type="prismatic">
    <parent link="boom"/><child link="ram"/><origin xyz="0.3 0 0"/><axis xyz="1 0 0"/>
    <limit lower="0" upper="0.25" velocity="0.5" effort="100"/>
  </joint>
  <joint name="to_tcp" type="fixed"><parent link="ram"/><child link="tcp"/><origin xyz="0.15 0 0"/></joint>
</robot>
