<root BTCPP_format="4" main_tree_to_execute="open_door">
  <BehaviorTree ID="open_door">
    <Sequence>
      <OpenDoor door="{door}" to="{to}"/>
      <MoveTo pose="home"/>
    </Sequence>
  </BehaviorTree>
  <TreeNodesModel>
    <SubTree ID="open_door">
      <input_port name="door" default="door">The door or lid.</input_port>
      <input_port name="to" default="1.0">How far open to leave it: 0 is shut, 1 fully open.</input_port>
    </SubTree>
  </TreeNodesModel>
</root>
