<root BTCPP_format="4" main_tree_to_execute="hand_over">
  <BehaviorTree ID="hand_over">
    <Sequence>
      <Pick object="{object}" speed="{speed}"/>
      <Give object="{object}" hand="{hand}" speed="{speed}"/>
      <MoveTo pose="home" speed="{speed}"/>
    </Sequence>
  </BehaviorTree>
  <TreeNodesModel><SubTree ID="hand_over">
    <input_port name="object" default="cylinder">What to take, from a hand or the table.</input_port>
    <input_port name="hand" default="taker">The tracked hand to give it to.</input_port>
    <input_port name="speed" default="0.5">Share of full speed.</input_port>
  </SubTree></TreeNodesModel>
</root>
