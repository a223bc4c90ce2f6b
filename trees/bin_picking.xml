<root BTCPP_format="4" main_tree_to_execute="bin_picking">
  <BehaviorTree ID="bin_picking">
    <Sequence>
      <ForEachObject in="{source}" order="highest" object="{part}">
        <Place object="{part}" target="{target}"/>
      </ForEachObject>
      <MoveTo pose="home"/>
    </Sequence>
  </BehaviorTree>
  <TreeNodesModel>
    <SubTree ID="bin_picking">
      <input_port name="source" default="bin">The container to empty.</input_port>
      <input_port name="target" default="tote">What to put its contents in or on.</input_port>
    </SubTree>
  </TreeNodesModel>
</root>
