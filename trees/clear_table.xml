<root BTCPP_format="4" main_tree_to_execute="clear_table">
  <BehaviorTree ID="clear_table">
    <!-- The second time round scans from home, for what the arm hid while it stood at the target. -->
    <Repeat num_cycles="2">
      <Sequence>
        <ForEachObject scan="true" on="{table}" order="highest" object="{thing}">
          <Place object="{thing}" target="{target}"/>
        </ForEachObject>
        <MoveTo pose="home"/>
      </Sequence>
    </Repeat>
  </BehaviorTree>
  <TreeNodesModel>
    <SubTree ID="clear_table">
      <input_port name="table" default="table">The surface to clear.</input_port>
      <input_port name="target" default="bin">What to put the things in or on.</input_port>
    </SubTree>
  </TreeNodesModel>
</root>
